const MAX_SHOWN = 60;
const INVISIBLE = /[\p{Cc}\p{Cf}\u00a0\u2028\u2029]/gu;

/** The form in which keys and words are compared: without case, `-`, `_` or spaces. */
export function fold(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, '');
}

/** Text for a one-line message: quoted, escaped and cut short. */
export function quote(text: string): string {
  // A missing space or a wrong indent can make the token's line part of another key or value.
  const safe = text.replace(/(admin[-_ ]?token|token(?=\s*[:=])).+/is, '$1…');
  const short = safe.length > MAX_SHOWN ? `${safe.slice(0, MAX_SHOWN)}…` : safe;
  return JSON.stringify(short).replace(
    INVISIBLE,
    (char) => `\\u${char.codePointAt(0)!.toString(16).padStart(4, '0')}`,
  );
}

/** Any value, as a message names it. */
export function describe(value: unknown): string {
  if (value === null || value === '') return 'empty';
  if (typeof value === 'string') return /^-?[\d.]{1,20}$/.test(value) ? value : quote(value);
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object') return 'a map';
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  return String(value);
}

/** `a`, `a or b`, `a, b or c`. */
export function oneOf(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}

/** The known word that was most likely meant, if any is close. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = fold(word).slice(0, MAX_SHOWN);
  const allowed = Math.max(1, Math.floor(typed.length / 3));
  let best: string | undefined;
  let bestDistance = allowed + 1;
  for (const candidate of known) {
    const folded = fold(candidate);
    const [short, long] = typed.length < folded.length ? [typed, folded] : [folded, typed];
    const isPart = short.length >= 3 && (long.startsWith(short) || long.endsWith(short));
    const distance = Math.min(editDistance(typed, folded), isPart ? allowed + 0.5 : Infinity);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Insertions, deletions, substitutions and swaps of neighbours each count as one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        above[j]! + 1,
        row[j - 1]! + 1,
        above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? rows[i - 2]![j - 2]! + 1 : Infinity,
      );
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}
