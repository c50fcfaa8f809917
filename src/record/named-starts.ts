const MAX_NAMES = 10_000;

/** Start times by name. At the bound, the oldest that has had a stop goes, else the oldest of all. */
export class NamedStarts {
  readonly #unused = new Map<string, number>();
  readonly #used = new Map<string, number>();

  set(name: string, startMs: number): void {
    this.#used.delete(name);
    this.#unused.delete(name);
    if (this.#used.size + this.#unused.size >= MAX_NAMES) {
      const from = this.#used.size > 0 ? this.#used : this.#unused;
      from.delete(from.keys().next().value!);
    }
    this.#unused.set(name, startMs);
  }

  /** The start of a name, which stays for further stops. */
  use(name: string): number | undefined {
    const startMs = this.#unused.get(name);
    if (startMs === undefined) return this.#used.get(name);
    this.#unused.delete(name);
    this.#used.set(name, startMs);
    return startMs;
  }
}
