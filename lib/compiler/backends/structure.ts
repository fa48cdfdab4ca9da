import type { Expr, Statement } from '../ir/nodes';
import type { Writer } from './shared';

/** Writes an `if`, with a lone `if` in its other branch as `else if`. */
export function writeIf(
  writer: Writer,
  statement: Statement,
  condition: (expr: Expr) => string,
  writeAll: (body: readonly Statement[]) => void,
): void {
  let current: Statement | undefined = statement;
  for (let opening = 'if'; current; opening = '} else if') {
    const [whenTrue, whenFalse]: readonly Statement[][] = current.bodies;
    writer.site = current.site;
    writer.line(`${opening} (${condition(current.args[0])}) {`);
    writer.indented(() => {
      writeAll(whenTrue);
    });
    current = whenFalse.length === 1 && whenFalse[0].kind === 'if' ? whenFalse[0] : undefined;
    if (current || whenFalse.length === 0) continue;
    writer.line('} else {');
    writer.indented(() => {
      writeAll(whenFalse);
    });
  }
  writer.line('}');
}

/** Whether what follows a loop's body fits into the head of a `for`. */
export function fitsInHead(update: readonly Statement[]): boolean {
  return update.every(({ kind }) => kind === 'assign');
}
