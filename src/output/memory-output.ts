/** An output that keeps its lines, for tests. Give it as `output` or `slowLog.output`. */
export class MemoryOutput {
  /** Everything written so far, without line breaks. */
  readonly lines: string[] = [];

  /** The lines as one text. */
  get text(): string {
    return this.lines.map((line) => `${line}\n`).join('');
  }

  /** Takes one line. */
  info(line: string): void {
    this.lines.push(line);
  }

  /** Forgets the lines. */
  clear(): void {
    this.lines.length = 0;
  }
}
