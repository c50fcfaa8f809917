import { hostname } from 'node:os';

/** What fits an Ethernet frame after the largest IP and UDP headers. */
const MAX_PACKET_BYTES = 1432;
/** Leaves room in a packet for the suffix, the longest duration and the longest rate. */
const MAX_NAME_LENGTH = 1200;
const MAX_CACHED_NAMES = 10_000;

/** One timing, to be written on `lines` equal lines. */
export interface Queued {
  readonly tag: string;
  readonly ms: number;
  readonly lines: number;
  readonly rate: number;
}

/** One datagram. It is ASCII, so its length is its size. */
export interface Packet {
  text: string;
  lines: number;
}

/** Writes timings as StatsD timers. */
export class StatsdLines {
  readonly #prefix: string;
  readonly #names = new Map<string, string>();

  constructor(prefix: string) {
    // A dot starts a new level of the name, and a host is one level.
    this.#prefix = cleaned(prefix.replaceAll('%HOSTNAME', () => hostname().replaceAll('.', '_')));
  }

  /** The timings in order, in as few packets as hold them. */
  *packets(timings: readonly Queued[]): Generator<Packet, void> {
    let packet: Packet = { text: '', lines: 0 };
    for (const { tag, ms, lines, rate } of timings) {
      const sampled = rate < 1 ? `|@${decimal(rate)}` : '';
      const line = `${this.#nameOf(tag)}:${Math.round(ms * 1e6) / 1e6}|ms${sampled}`;
      for (let i = 0; i < lines; i++) {
        if (packet.text.length + 1 + line.length > MAX_PACKET_BYTES) {
          yield packet;
          packet = { text: '', lines: 0 };
        }
        packet.text += packet.lines++ > 0 ? `\n${line}` : line;
      }
    }
    if (packet.lines > 0) yield packet;
  }

  #nameOf(tag: string): string {
    let name = this.#names.get(tag);
    if (name === undefined) {
      const levels = (this.#prefix && `${this.#prefix}.`) + (cleaned(tag) || '_');
      name = `${levels.slice(0, MAX_NAME_LENGTH)}.elapsedTime`;
      if (this.#names.size >= MAX_CACHED_NAMES) this.#names.clear();
      this.#names.set(tag, name);
    }
    return name;
  }
}

/** Servers delete what is not ASCII, which would make all tags in another script one name. */
function cleaned(text: string): string {
  return text
    .replace(/\P{ASCII}/gu, (character) => `u${character.codePointAt(0)!.toString(16)}`)
    .replace(/[^\w.-]+/g, '_')
    .split('.')
    .filter((level) => level !== '')
    .join('.');
}

/** StatsD reads no exponent in a rate. */
function decimal(rate: number): string {
  return rate >= 1e-6 ? String(rate) : rate.toFixed(30);
}
