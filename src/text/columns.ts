const PLAIN = /^[ -~µ±×…]*$/;
const RETRY_MS = 1000;
let retryAt = 0;

/** The terminal columns that printable text takes: two for a wide character. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  try {
    if (Date.now() >= retryAt) return (require('string-width') as (text: string) => number)(text);
  } catch {
    retryAt = Date.now() + RETRY_MS;
  }
  // The package is out of reach for now, which only costs a wide character its alignment.
  return [...text].length;
}

/** Text and the spaces that fill it to a width. */
export function padEnd(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}

/** Rows of printable cells as aligned lines: the first columns to the left, the rest to the right. */
export function alignColumns(rows: readonly (readonly string[])[], leftColumns = 1): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
    });
  }
  const align = (cell: string, column: number): string => {
    const gap = ' '.repeat(widths[column]! - widthOf(cell));
    return column < leftColumns ? cell + gap : gap + cell;
  };
  return rows.map((row) => row.map(align).join('  ').trimEnd());
}
