import { deflateSync, inflateSync } from 'node:zlib';
import { encodeIntoCompressedBase64, Float64Histogram } from 'hdr-histogram-js';
import { bucketMiddleMs } from '../aggregate/buckets.js';
import type { Distribution } from '../aggregate/distribution.js';
import type { Snapshot } from '../aggregate/snapshot.js';

/** The version of what speed4j adds to the standard: the unit, and the form of a tag. */
export const HDR_LOG_VERSION = 1;

/** What an `hdrLog` starts with. A base time of zero lets any run append to the file. */
export const HDR_HEADER = `#[Histogram log format version 1.3]
#[speed4j hdrLog version ${HDR_LOG_VERSION}: values are nanoseconds; a tag is LOGGER/TAG, percent-encoded]
#[BaseTime: 0.000 (seconds since epoch)]
"StartTimestamp","Interval_Length","Interval_Max","Interval_Compressed_Histogram"
`;

/** 52 days. The library counts in doubles, so longer timings are written as this. */
const HIGHEST_NS = 2 ** 52;
/** Readers split at commas, spaces and line breaks, and Java's reads in the system's code page. */
const NOT_IN_TAG = /[^!-~]|[,%"]/gu;
/** An encoded histogram is a cookie and a length, and then its compressed header and counts. */
const OUTER_AT = { length: 4, compressed: 8 };
const HEADER_AT = { indexOffset: 8, conversionRatio: 32 };

let histogram: Float64Histogram | undefined;

/** One tag's period as a line of an HdrHistogram interval log, with its line break. */
export function hdrLine(
  { logger, start, end }: Snapshot,
  tag: string,
  distribution: Distribution,
): string {
  histogram ??= new Float64Histogram(1, HIGHEST_NS, 2);
  histogram.reset();
  distribution.forEachBucket((bucket, count) => {
    const ns = Math.min(Math.floor(bucketMiddleMs(bucket) * 1e6), HIGHEST_NS);
    histogram!.recordValueWithCount(ns, count);
  });
  const name = `${escapeName(logger).replaceAll('/', '%2F')}/${escapeName(tag)}`;
  const numbers = [start / 1000, (end - start) / 1000, distribution.maxMs].map((n) => n.toFixed(3));
  return `Tag=${name},${numbers.join(',')},${encoded(histogram)}\n`;
}

/**
 * hdr-histogram-js writes the integer 1 for both the index offset, which must be 0, and the ratio,
 * which is a double. Rust's reader refuses that, C's moves every count by a bucket, and Java's
 * iterators give doubles near zero.
 */
function encoded(source: Float64Histogram): string {
  const outer = Buffer.from(encodeIntoCompressedBase64(source), 'base64');
  const plain = inflateSync(outer.subarray(OUTER_AT.compressed));
  plain.writeInt32BE(0, HEADER_AT.indexOffset);
  plain.writeDoubleBE(1, HEADER_AT.conversionRatio);
  const compressed = deflateSync(plain);
  outer.writeInt32BE(compressed.length, OUTER_AT.length);
  return Buffer.concat([outer.subarray(0, OUTER_AT.compressed), compressed]).toString('base64');
}

function escapeName(name: string): string {
  // A lone surrogate, which a logger's name may hold, has no UTF-8.
  return name.replace(NOT_IN_TAG, (char) => encodeURIComponent(Buffer.from(char).toString()));
}
