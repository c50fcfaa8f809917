/** Log collectors and process managers put at most this much before a line. */
const MAX_PREFIX_LENGTH = 2048;
const MAX_STARTS = 12;
/** Container runtimes cut a long line into pieces of 16 KiB. */
const PIECE_BYTES = 16 * 1024;
const MAX_JOINED_LENGTH = 64 * 1024 * 1024;
const CRI_PREFIX = /^\S{20,40} (stdout|stderr) ([PF]) /;

/** How our lines begin: as JSON, as text, as CSV, and in an interval log. */
const STARTS = new RegExp(
  [
    String.raw`\{ ?"`,
    String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}(?:[+-]\d{4}\s|Z,)`,
    'time,logger,tag,',
    String.raw`#\[|"StartTimestamp"|Tag=|(?<![\w.,=-])-?\d+\.\d{3},`,
  ].join('|'),
  'g',
);

/**
 * Where a line of ours may begin behind a prefix, such as `web-1  | `. It goes by how our lines
 * begin, so it needs no list of the tools and their forms.
 */
export function* startsIn(line: string): Generator<number> {
  let found = 0;
  for (const { index } of line.slice(0, MAX_PREFIX_LENGTH).matchAll(STARTS)) {
    if (index > 0) yield index;
    if (++found >= MAX_STARTS) return;
  }
}

/** Joins the pieces into which Docker and Kubernetes cut a long line. */
export class Pieces {
  readonly #byStream = new Map<string, string>();

  /** For a line of Kubernetes' log files, the app's line, or '' until that is whole. */
  ofKubernetes(raw: string): string | undefined {
    const [prefix, stream, flag] = CRI_PREFIX.exec(raw) ?? [];
    return prefix && this.#join(stream!, raw.slice(prefix.length), flag === 'F');
  }

  /** The same for a parsed line of Docker's log files. */
  ofDocker({ log, stream }: Record<string, unknown>): string | undefined {
    if (typeof log !== 'string' || (stream !== 'stdout' && stream !== 'stderr')) return undefined;
    return this.#join(stream, log, log.endsWith('\n') || Buffer.byteLength(log) < PIECE_BYTES);
  }

  #join(stream: string, piece: string, isLast: boolean): string {
    const text = (this.#byStream.get(stream) ?? '') + piece;
    const isWhole = isLast || text.length > MAX_JOINED_LENGTH;
    this.#byStream.set(stream, isWhole ? '' : text);
    return isWhole ? text : '';
  }
}
