import { hostname } from 'node:os';
import type { LoggerSettings } from '../../config/settings.js';
import { warnOnce } from '../../host/warn.js';
import { printableJson } from '../../text/escape.js';
import { Labeller } from '../labels.js';

/** What fits an Ethernet frame after the largest IP and UDP headers. */
const MAX_PACKET_BYTES = 1432;
/** Leaves room in a packet for the suffix, the longest duration and the longest rate. */
const MAX_NAME_LENGTH = 1200;
/** DogStatsD's limit on a name, and on a tag with its key. */
const MAX_DOGSTATSD_LENGTH = 200;
const MAX_CACHED_NAMES = 10_000;
/** A wildcard without a name would vanish, and leave `GET /users/*` with the name of `GET /users`. */
const BARE_STAR = /\*(?!\w)/g;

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

/** The logger whose timings are sent. Its settings may change at any time. */
export interface SendingLogger {
  readonly name: string;
  readonly settings: Pick<LoggerSettings, 'tagPattern'>;
}

/** What stands before and after the value in each line of a tag. */
interface Series {
  readonly name: string;
  readonly tags: string;
}

/** Writes timings as StatsD timers. */
export class StatsdLines {
  readonly #prefix: string;
  readonly #series = new Map<string, Series>();
  /** By the text of a series, the tag that has it. */
  readonly #owners = new Map<string, string>();
  /** The tags that have a suffix, which they keep when the two maps start again. */
  readonly #suffixed = new Set<string>();
  readonly #warn = warnOnce();
  #tagPattern: string | undefined;

  constructor(
    private readonly settings: LoggerSettings['statsd'],
    private readonly logger: SendingLogger,
  ) {
    const { prefix, dotAfterPrefix } = settings;
    // A dot starts a new level of the name, and a host is one level.
    const levels = cleaned(prefix.replaceAll('%HOSTNAME', () => hostname().replaceAll('.', '_')));
    const joined = dotAfterPrefix === false && !prefix.endsWith('.');
    this.#prefix = levels === '' || joined ? levels : `${levels}.`;
  }

  /** The timings in order, in as few packets as hold them. */
  *packets(timings: readonly Queued[]): Generator<Packet, void> {
    let packet: Packet = { text: '', lines: 0 };
    for (const { tag, ms, lines, rate } of timings) {
      const sampled = rate < 1 ? `|@${decimal(rate)}` : '';
      const { name, tags } = this.#seriesOf(tag);
      const line = `${name}:${Math.round(ms * 1e6) / 1e6}|ms${sampled}${tags}`;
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

  #seriesOf(tag: string): Series {
    const { tagPattern } = this.logger.settings;
    let series = tagPattern === this.#tagPattern ? this.#series.get(tag) : undefined;
    if (series) return series;
    if (tagPattern !== this.#tagPattern || this.#series.size >= MAX_CACHED_NAMES) {
      this.#tagPattern = tagPattern;
      this.#series.clear();
      this.#owners.clear();
    }
    series = this.#newSeries(tag, '');
    const owner = this.#owners.get(series.name + series.tags);
    if (owner !== undefined) {
      const both = `${printableJson(owner)} and ${printableJson(tag)}`;
      this.#warn('same', `the tags ${both} look alike to StatsD, so the later one gets a suffix`);
      if (this.#suffixed.size < MAX_CACHED_NAMES) this.#suffixed.add(tag);
    }
    if (owner !== undefined || this.#suffixed.has(tag)) {
      series = this.#newSeries(tag, `_${hashOf(tag)}`);
    }
    this.#series.set(tag, series);
    this.#owners.set(series.name + series.tags, tag);
    return series;
  }

  #newSeries(tag: string, suffix: string): Series {
    const nameOf = (text: string, length: number): string =>
      (this.#prefix + (cleaned(text.replace(BARE_STAR, ' star ')) || '_')).slice(0, length);
    if (this.settings.format !== 'dogstatsd') {
      return { name: `${nameOf(tag, MAX_NAME_LENGTH)}${suffix}.elapsedTime`, tags: '' };
    }
    const labels = new Labeller(this.logger.name, this.#tagPattern).labelsOf(tag);
    const name = `${nameOf(this.logger.name, MAX_DOGSTATSD_LENGTH)}.elapsedTime`;
    let tags = '';
    for (const [key, value] of Object.entries(labels)) {
      const end = key === 'tag' ? suffix : '';
      // These would end the tag, the list or the line.
      const text = `${key}:${inAscii(value).replace(/[^!-~]|[,|#]/g, '_')}`;
      const next = `${tags ? ',' : '|#'}${text.slice(0, MAX_DOGSTATSD_LENGTH - end.length)}${end}`;
      if (name.length + tags.length + next.length <= MAX_NAME_LENGTH) tags += next;
    }
    return { name, tags };
  }
}

/** Servers delete what is not ASCII, which would make all tags in another script one name. */
function inAscii(text: string): string {
  return text.replace(/\P{ASCII}/gu, (character) => `u${character.codePointAt(0)!.toString(16)}`);
}

function cleaned(text: string): string {
  return inAscii(text)
    .replace(/[^\w.-]+/g, '_')
    .split('.')
    .filter((level) => level !== '')
    .join('.');
}

/** FNV-1a, as eight hex digits. */
function hashOf(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** StatsD reads no exponent in a rate. */
function decimal(rate: number): string {
  return rate >= 1e-6 ? String(rate) : rate.toFixed(30);
}
