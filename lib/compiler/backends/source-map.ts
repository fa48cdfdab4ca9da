import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { addMapping, GenMapping, setSourceContent, toEncodedMap } from '@jridgewell/gen-mapping';
import { locate } from '../source/locate';
import type { Line } from './shared';

/** A comment that maps each generated line to the user's own, for debuggers and stack traces. */
export function sourceMapComment(lines: readonly Line[]): string {
  const map = new GenMapping();
  const seen = new Set<string>();
  lines.forEach(({ text, site }, index) => {
    const generated = { line: index + 1, column: 0 };
    if (!site || /^\s*(\/\/|}$)/.test(text)) {
      addMapping(map, { generated });
      return;
    }
    const { file, line, column, lines: content } = locate(site);
    const source = isAbsolute(file) ? pathToFileURL(file).href : file;
    addMapping(map, { generated, source, original: { line, column: column - 1 } });
    if (content && !seen.has(source)) setSourceContent(map, source, content.join('\n'));
    seen.add(source);
  });
  // Written in two parts, or tools would take this file's own text for a map.
  return `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(toEncodedMap(map))).toString('base64')}`;
}
