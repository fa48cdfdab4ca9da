import type { Diagnostic } from '../errors';
import { CL } from './constants';
import { type Decoder, integer, nameOf, oneOf, type Properties, query, signed, text } from './info';

const buildStatuses = {
  none: CL.BUILD_NONE,
  error: CL.BUILD_ERROR,
  success: CL.BUILD_SUCCESS,
  inProgress: CL.BUILD_IN_PROGRESS,
};
const buildStatus: Decoder<keyof typeof buildStatuses> = (bytes) => nameOf(buildStatuses, signed(bytes)) ?? 'none';

export const buildQueries = {
  status: query('PROGRAM_BUILD_STATUS', buildStatus),
  log: query('PROGRAM_BUILD_LOG', text),
  options: query('PROGRAM_BUILD_OPTIONS', text),
  binaryType: query(
    'PROGRAM_BINARY_TYPE',
    oneOf({
      none: CL.PROGRAM_BINARY_TYPE_NONE,
      compiled: CL.PROGRAM_BINARY_TYPE_COMPILED_OBJECT,
      library: CL.PROGRAM_BINARY_TYPE_LIBRARY,
      executable: CL.PROGRAM_BINARY_TYPE_EXECUTABLE,
    }),
  ),
  globalVariableTotalSize: query('PROGRAM_BUILD_GLOBAL_VARIABLE_TOTAL_SIZE', integer, 2),
};

export type BuildInfo = Properties<typeof buildQueries> & { readonly diagnostics: Diagnostic[] };
