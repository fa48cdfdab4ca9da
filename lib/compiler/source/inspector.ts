// Asks V8 what JavaScript cannot: a function's closure, and where it stands. The session is in-process; no port opens.
import type * as nodeInspector from 'node:inspector';
import type { Debugger, Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';

export type AnyFunction = (...values: never[]) => unknown;

export interface Inspection {
  /** The variables of each enclosing scope as they are now, innermost first, without the global one. */
  scopes: Record<string, unknown>[];
  /** Spelt out, so that the package's declarations do without Node's. */
  location: { scriptId: string; lineNumber: number; columnNumber?: number } | undefined;
}

export interface Script {
  url: string;
  text: string;
  sourceMapUrl: string | undefined;
  /** Where the text starts, in the coordinates that locations use. */
  startLine: number;
  startColumn: number;
}

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- each method has its own answer
type Post = <Result>(method: string, parameters?: object) => Result;

/** Throws in a Node that was built without it. */
function inspector(): typeof nodeInspector {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require('node:inspector') as typeof nodeInspector;
}

/** Whether a debugger can attach, as after --inspect. */
export function isInspectorOpen(): boolean {
  try {
    return inspector().url() !== undefined;
  } catch {
    return false;
  }
}

function withSession<Result>(use: (post: Post, session: Session) => Result): Result | undefined {
  let session: Session;
  try {
    session = new (inspector().Session)();
    session.connect();
  } catch {
    return undefined;
  }
  // An in-process session answers before post returns.
  const post = (method: string, parameters?: object): never => {
    let answer: { error: Error | null; result: unknown } | undefined;
    session.post(method, parameters, (error, result) => (answer = { error, result }));
    if (!answer || answer.error) throw answer?.error ?? new Error(`The inspector did not answer ${method}`);
    return answer.result as never;
  };
  try {
    return use(post, session);
  } finally {
    session.disconnect();
  }
}

const handOver = '__clkitInspected';

/** Undefined where the inspector is unavailable. */
export function inspect(target: AnyFunction): Inspection | undefined {
  // The session evaluates in the main context, which is not the one that jest gives a test.
  const mainGlobal = runInThisContext('globalThis') as Record<string, unknown>;
  const parcel = { target, scopes: [] as { description: string; object: Record<string, unknown> }[] };
  Object.defineProperty(mainGlobal, handOver, { value: parcel, configurable: true });
  try {
    return withSession((post) => {
      const evaluate = (expression: string): string | undefined =>
        post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression }).result.objectId;
      const { internalProperties = [] } = post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
        objectId: evaluate(`${handOver}.target`),
        ownProperties: true,
      });
      const internal = (name: string): Runtime.RemoteObject | undefined =>
        internalProperties.find((property) => property.name === name)?.value;
      const objectId = internal('[[Scopes]]')?.objectId;
      if (objectId) {
        const functionDeclaration = `function () { for (let i = 0; i < this.length; i++) ${handOver}.scopes.push(this[i]); }`;
        post('Runtime.callFunctionOn', { objectId, functionDeclaration });
      }
      return {
        scopes: parcel.scopes.filter(({ description }) => description !== 'Global').map(({ object }) => object),
        location: internal('[[FunctionLocation]]')?.value as Debugger.Location | undefined,
      };
    });
  } finally {
    Reflect.deleteProperty(mainGlobal, handOver);
  }
}

/** Slow, as V8 reports every script, so it is used only when a position is to be shown. */
export function findScript(scriptId: string): Script | undefined {
  return withSession((post, session) => {
    let found: Debugger.ScriptParsedEventDataType | undefined;
    session.on('Debugger.scriptParsed', ({ params }) => {
      if (params.scriptId === scriptId) found = params;
    });
    post('Debugger.enable');
    if (!found) return undefined;
    const { scriptSource } = post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId });
    const { url, sourceMapURL, startLine, startColumn } = found;
    return {
      url,
      text: scriptSource,
      sourceMapUrl: sourceMapURL === '' ? undefined : sourceMapURL,
      startLine,
      startColumn,
    };
  });
}
