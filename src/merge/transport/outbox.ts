import type { Socket } from 'node:net';
import { toLine } from './channel.js';
import type { Update } from './messages.js';

/** What a member keeps at most for a hub that does not answer. */
const MAX_WAITING_CHARS = 16 * 1024 * 1024;
/** Less than a socket's buffer, because a write that has to wait keeps the process alive. */
const MAX_IN_FLIGHT_CHARS = 64 * 1024;

/** A member's updates, kept until a hub confirms them, and sent again to the next if none does. */
export class Outbox {
  readonly #waiting: { seq: number; line: string }[] = [];
  readonly #waiters = new Map<number, (() => void)[]>();
  #waitingChars = 0;
  #seq = 0;
  #socket: Socket | undefined;
  #sent = 0;
  #advanced = false;
  #inFlightChars = 0;

  constructor(private readonly from: string) {}

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  /** Gives up the connection and the unconfirmed updates, to a caller who delivers them otherwise. */
  takeAll(): string[] {
    this.use(undefined);
    this.#waitingChars = 0;
    for (const resolve of [...this.#waiters.values()].flat()) resolve();
    this.#waiters.clear();
    return this.#waiting.splice(0).map(({ line }) => line);
  }

  /** Whether updates wait, and either much does or none was confirmed since the last call. */
  isBehind(): boolean {
    const advanced = this.#advanced;
    this.#advanced = false;
    return this.#waitingChars > (advanced ? MAX_WAITING_CHARS / 16 : 0);
  }

  /** Gives false, and drops the update, when too much waits already. */
  add(update: Update, droppable: boolean): boolean {
    if (droppable && this.#waitingChars > MAX_WAITING_CHARS) return false;
    const seq = ++this.#seq;
    const line = toLine({ from: this.from, seq, update });
    this.#waiting.push({ seq, line });
    this.#waitingChars += line.length;
    this.#send();
    return true;
  }

  /** Starts over on another connection, or on none. */
  use(socket: Socket | undefined): void {
    this.#socket = socket;
    this.#sent = this.#inFlightChars = 0;
    this.#send();
  }

  confirm(seq: number): void {
    while (this.#sent > 0 && this.#waiting[0]!.seq <= seq) {
      const first = this.#waiting.shift()!;
      this.#sent--;
      this.#advanced = true;
      this.#waitingChars -= first.line.length;
      this.#inFlightChars -= first.line.length;
      for (const resolve of this.#waiters.get(first.seq) ?? []) resolve();
      this.#waiters.delete(first.seq);
    }
    this.#send();
  }

  /** Resolves when everything added so far is confirmed. */
  confirmed(): Promise<void> {
    if (this.isEmpty) return Promise.resolve();
    const waiters = this.#waiters.get(this.#seq) ?? [];
    this.#waiters.set(this.#seq, waiters);
    return new Promise((resolve) => waiters.push(resolve));
  }

  #send(): void {
    while (this.#socket && this.#sent < this.#waiting.length) {
      const { line } = this.#waiting[this.#sent]!;
      if (this.#sent > 0 && this.#inFlightChars + line.length > MAX_IN_FLIGHT_CHARS) return;
      this.#socket.write(line);
      this.#sent++;
      this.#inFlightChars += line.length;
    }
  }
}
