import type { JsHistogram } from 'hdr-histogram-js';
import { isDurationMs, isEpochMs } from '../store/period-line.js';
import { DEFAULT_TAG } from '../text/bounded.js';
import { FormatError } from '../text/line-decoder.js';
import { quote } from '../text/spelling.js';
import type { IntervalRecord } from './records.js';

/** The units that an interval log's values may have, by how many of them make a millisecond. */
export const HDR_UNITS = { ns: 1e6, us: 1e3, ms: 1, s: 1e-3 };
export type HdrUnit = keyof typeof HDR_UNITS;

const INTERVAL = /^(?:Tag=([^,]*),)? *(-?[\d.]+), *([\d.]+), *[\d.]+, *([A-Za-z0-9+/]+={0,2})$/;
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

  /** Whether the line is a comment or the legend, which it then follows. */
  takeHeader(line: string): boolean {
    if (!line.startsWith('#')) return line.startsWith('"StartTimestamp"');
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
    const [, name, stamp, length, base64] = INTERVAL.exec(line) ?? [];
    const bytes = base64 && Buffer.from(base64, 'base64');
    if (!bytes || bytes.length < 8) return undefined;
    const cookie = bytes.readUInt32BE(0);
    if ((cookie & ~0xf0) !== COMPRESSED_V2) {
      if (cookie >>> 8 !== COOKIE_FAMILY && !base64.startsWith('DHIS')) return undefined;
      throw new FormatError('only the V2 encoding of whole-number histograms can be read');
    }
    if (bytes.length < 8 + bytes.readUInt32BE(4)) return undefined;
    const unit = this.#isOwn ? 'ns' : this.foreignUnit;
    if (!unit) {
      throw new FormatError('this HdrHistogram log names no unit; give --hdr-unit ns, us, ms or s');
    }

    // Without a base time, a stamp that lies long before the start time counts from that.
    const { Start = 0 } = this.#seconds;
    const base = this.#seconds.Base ?? (Number(stamp) < Start - YEAR_SECONDS ? Start : 0);
    const start = Math.round((base + Number(stamp)) * 1000);
    const end = start + Math.round(Number(length) * 1000);
    if (!isEpochMs(start) || !isEpochMs(end)) {
      throw new FormatError(`the interval's start, ${stamp}, is not a time in seconds`);
    }
    const names = this.#isOwn ? ownNames(name ?? '') : { logger: undefined, tag: name };
    const values = (): { ms: number; count: number }[] => this.#decode(bytes, HDR_UNITS[unit]);
    return { kind: 'hdr', logger: names.logger, tag: names.tag ?? DEFAULT_TAG, start, end, values };
  }

  #decode(bytes: Buffer, perMs: number): { ms: number; count: number }[] {
    const library = require('hdr-histogram-js') as typeof import('hdr-histogram-js');
    let histogram: JsHistogram;
    try {
      histogram = library.decodeFromCompressedBase64(bytes.toString('base64'), 64) as JsHistogram;
    } catch {
      throw new FormatError('the histogram is damaged');
    }
    if (histogram.numberOfSignificantValueDigits < 2) {
      this.note('a histogram has fewer than two significant digits, so it is not within 1%');
    }
    const values: { ms: number; count: number }[] = [];
    for (
      let at = 0, left = histogram.totalCount;
      left > 0 && at < histogram.countsArrayLength;
      at++
    ) {
      const count = histogram.getCountAtIndex(at);
      if (count === 0) continue;
      const ms = histogram.medianEquivalentValue(histogram.valueFromIndex(at)) / perMs;
      if (!isDurationMs(ms)) throw new FormatError('a value is too long; is --hdr-unit right?');
      values.push({ ms, count });
      left -= count;
    }
    if (Number.isNaN(histogram.totalCount)) throw new FormatError('the histogram is damaged');
    return values;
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
