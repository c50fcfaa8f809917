import { isDurationMs, isEpochMs } from '../store/period-line.js';
import { tagText } from '../text/bounded.js';
import { FormatError } from '../text/line-decoder.js';
import { quote } from '../text/spelling.js';
import { forEachValue } from './hdr-values.js';
import { DoubtfulLine, type IntervalRecord } from './records.js';

/** The units that an interval log's values may have, by how many of them make a millisecond. */
const HDR_UNITS = { ns: 1e6, us: 1e3, ms: 1, s: 1e-3 };
export type HdrUnit = keyof typeof HDR_UNITS;

const NUMBER = String.raw` *(-?[\d.]{1,40}(?:e[+-]?\d+)?|NaN|-?Infinity),`;
const INTERVAL = new RegExp(`^(?:Tag=([^,]*),)?${NUMBER.repeat(3)} *([A-Za-z0-9+/]+={0,2})$`);
/** A histogram that was given no time starts at the highest number that its language has. */
const UNSET_SECONDS = 8e12;
const HEADER_TIME = /^#\[(Start|Base)Time: *(\S+)/;
const OWN_HEADER = /^#\[speed4j hdrLog version (\d+)/;
const COMPRESSED_V2 = 0x1c849304;
const COOKIE_FAMILY = 0x1c8493;
const YEAR_SECONDS = 365 * 86_400;

/** Reads the lines of an HdrHistogram interval log, ours or another program's. */
export class HdrRecords {
  #isOwn = false;
  #seconds: { Start?: number; Base?: number } = {};

  constructor(
    private readonly foreignUnit: HdrUnit | undefined,
    private readonly note: (text: string) => void,
  ) {}

  /** Whether the line is a header or the legend, which it then follows. */
  takeHeader(line: string): boolean {
    if (!line.startsWith('#[')) return line.startsWith('"StartTimestamp"');
    // Logs that were joined into one each have their own header.
    if (line.startsWith('#[Histogram log format version')) {
      this.#isOwn = false;
      this.#seconds = {};
    }
    const [, which, seconds] = HEADER_TIME.exec(line) ?? [];
    if (which) this.#seconds[which as 'Start' | 'Base'] = Number.parseFloat(seconds!);
    const version = Number(OWN_HEADER.exec(line)?.[1] ?? 0);
    if (version > 0) {
      const { HDR_LOG_VERSION } =
        require('../store/hdr-line.js') as typeof import('../store/hdr-line.js');
      if (version > HDR_LOG_VERSION) {
        throw new FormatError(
          `the log is of version ${version}; this speed4j reads version ${HDR_LOG_VERSION}, so upgrade it`,
        );
      }
      this.#isOwn = true;
    }
    return true;
  }

  /** An interval, or undefined for any other line, a torn one too. */
  record(line: string): IntervalRecord | undefined {
    const [, name, stamp, length, , base64] = INTERVAL.exec(line) ?? [];
    const bytes = base64 && Buffer.from(base64, 'base64');
    if (!bytes || bytes.length < 8) return undefined;
    const cookie = bytes.readUInt32BE(0);
    if ((cookie & ~0xf0) !== COMPRESSED_V2) {
      if (cookie >>> 8 !== COOKIE_FAMILY && !base64.startsWith('DHIS')) return undefined;
      throw new DoubtfulLine('only the V2 encoding of whole-number histograms can be read');
    }
    if (bytes.length < 8 + bytes.readUInt32BE(4)) return undefined;
    const unit = this.#isOwn ? 'ns' : this.foreignUnit;
    if (!unit) {
      throw new DoubtfulLine(
        'this HdrHistogram log names no unit; give --hdr-unit ns, us, ms or s',
      );
    }

    // Without a base time, a stamp that lies long before the start time counts from that.
    const { Start = 0 } = this.#seconds;
    const base = this.#seconds.Base ?? (Number(stamp) < Start - YEAR_SECONDS ? Start : 0);
    const isUntimed = !(Math.abs(Number(stamp)) < UNSET_SECONDS);
    const start = Math.round((isUntimed ? Start : base + Number(stamp)) * 1000);
    // Without an end, the length is the start taken from zero.
    const end = start + (Number(length) > 0 && !isUntimed ? Math.round(Number(length) * 1000) : 0);
    if (!isEpochMs(start) || !isEpochMs(end)) {
      throw new FormatError(`the interval's start, ${stamp}, is not a time in seconds`);
    }
    const { logger, tag } = this.#isOwn ? ownNames(name ?? '') : { logger: undefined, tag: name };
    const compressed = bytes.subarray(8, 8 + bytes.readUInt32BE(4));
    return {
      ...{ kind: 'hdr', logger, tag: tagText(tag), start, end, isUntimed },
      forEachValue: (visit) => this.#decode(compressed, HDR_UNITS[unit], visit),
    };
  }

  #decode(compressed: Buffer, perMs: number, visit: (ms: number, count: number) => void): void {
    const digits = forEachValue(compressed, (value, count) => {
      const ms = value / perMs;
      if (!isDurationMs(ms)) throw new FormatError('a value is too long; is --hdr-unit right?');
      visit(ms, count);
    });
    if (digits < 2) {
      this.note('a histogram has fewer than two significant digits, so it is not within 1%');
    }
  }
}

function ownNames(name: string): { logger: string; tag: string } {
  const [, logger, tag] = /^([^/]*)\/(.*)$/.exec(name) ?? [];
  try {
    if (logger) return { logger: decodeURIComponent(logger), tag: decodeURIComponent(tag!) };
  } catch {
    // Reported below, as any other tag that we did not write.
  }
  throw new FormatError(`the tag ${quote(name)} is not LOGGER/TAG, percent-encoded`);
}
