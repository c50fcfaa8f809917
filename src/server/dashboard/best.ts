/** The few values with the highest keys, highest first. Of equal keys, the first offered wins. */
export class Best<Value> {
  readonly values: Value[] = [];
  readonly #keys: number[] = [];

  constructor(private readonly limit: number) {}

  offer(key: number, make: () => Value): void {
    let at = this.#keys.length;
    while (at > 0 && this.#keys[at - 1]! < key) at--;
    if (at >= this.limit) return;
    this.#keys.splice(at, 0, key);
    this.values.splice(at, 0, make());
    if (this.#keys.length > this.limit) this.#keys.length = this.values.length = this.limit;
  }
}
