import { printable } from './escape.js';

const FORMULA = /^\s*[=+\-@]/;

/** One line of CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvRow(cells: readonly (string | number | undefined)[]): string {
  return cells
    .map((cell) => {
      if (typeof cell !== 'string') return String(cell ?? '');
      const text = printable(FORMULA.test(cell) ? `'${cell}` : cell);
      return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    })
    .join(',');
}
