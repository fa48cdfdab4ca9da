import type { Row } from './measure';

function cells({ work, ours, peer, theirs, unit, ratio, target, met }: Row): string[] {
  const amount = (value: number): string => `${Number(value.toPrecision(3))} ${unit}`;
  const showsTime = target.startsWith('time') && (ratio ?? 0) > 0.5;
  const comparison = ratio === null ? '' : showsTime ? `time ${ratio.toFixed(2)}×` : `speed ${(1 / ratio).toFixed(2)}×`;
  const verdict = met === null ? '' : met ? 'met' : 'MISSED';
  return [work, amount(ours), peer, theirs === null ? peer && 'absent' : amount(theirs), comparison, target, verdict];
}

/** A Markdown table, so that it can go into the docs as it is. */
export function table(rows: readonly Row[]): string {
  const header = ['Work', 'clkit', 'Peer', "Peer's", 'Ratio', 'Target', 'Verdict'];
  const body = rows.map(cells);
  const widths = header.map((title, column) => Math.max(title.length, ...body.map((row) => row[column].length)));
  return [header, widths.map((width) => '-'.repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
