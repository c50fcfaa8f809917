/** An output that keeps its lines, for tests. Give it as `output` or `slowLog.output`. */
export class MemoryOutput {
  /** Everything written so far, without line breaks. */
  readonly lines: string[] = [];

  /** The lines as one text. */
  get text(): string {
    return this.lines.map((line) => `${line}\n`).join('');
  }

  /** Takes one line. A record of `format: object` is kept as its JSON. */
  info(line: string | object, message?: string): void {
    this.lines.push(typeof line === 'string' ? line : JSON.stringify({ message, ...line }));
  }

  /** Forgets the lines. */
  clear(): void {
    this.lines.length = 0;
  }
}
