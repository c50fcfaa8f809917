// Turns the results of one run into tables.
import { TAG_COUNTS, TIMING_COUNTS } from './measure.mjs';
import { atLeast, atMost, digits, kb, low, mb, ms, target, times } from './tables.mjs';

const range = (values) => `${digits(Math.min(...values))}–${digits(Math.max(...values))}`;

/** Each peer with its documented ways of use, of which the fastest counts. */
const PEERS = {
  'hdr-histogram-js alone, in a Map': ['hdr', 'hdrWasm'],
  '@platformatic/prom-client Histogram': ['platformatic', 'platformaticBound'],
  '@prometheus-io/client Histogram': ['successor', 'successorBound'],
  'prom-client Histogram, `startTimer`': ['promHistogram', 'promHistogramBound'],
  'prom-client Summary, `startTimer`': ['promSummary', 'promSummaryBound'],
  'OpenTelemetry SDK histogram': ['otel'],
};

/** Targets; tables by title, each a list of rows that begins with its heading; and headlines. */
export function figuresOf(results, fastify) {
  const all = (name, key) => results[name].map((result) => (key ? result[key] : result));
  const of = (name, key) => low(all(name, key));
  const fastest = (names) => names.toSorted((a, b) => of(a) - of(b))[0];
  const floors = (name) => of(name) / of('floor');
  const peers = Object.entries(PEERS)
    .filter(([, names]) => results[names[0]])
    .map(([title, names]) => [title, fastest(names)]);
  const promTimer = fastest([
    'promHistogram',
    'promHistogramBound',
    'promSummary',
    'promSummaryBound',
  ]);
  const observe = fastest(['promObserve', 'promObserveBound']);
  const added = (name) => low(fastify[name]) - low(fastify.bare);

  const ahead = (name) => of(name) / of('speed4j');
  const nextPeer = ahead(fastest(peers.map(([, name]) => name)));
  const recordAhead = of(observe) / of('record');
  const scrapeAheadOf = (ours, peer) => {
    if (of(ours, 'series') !== of(peer, 'series')) throw new Error(`${peer} has other series`);
    return of(peer, 'scrapeMs') / of(ours, 'scrapeMs');
  };
  const scrapeAhead = scrapeAheadOf('scrape', 'promScrape');
  const stall = Math.max(...['scrape', 'close', 'drain'].map((w) => of('scrape', `${w}StallMs`)));
  const promStall = of('promScrape', 'scrapeStallMs');
  const garbage = results.garbage[0];
  const share = (name) => added(name) / added('fastify-metrics');
  const targets = [
    atMost(
      '`getStopWatch()` and `stop(tag)`, 64 tags, slow log on',
      1.2,
      floors('speed4j'),
      '× floor',
    ),
    atLeast("The same, against prom-client's `startTimer`", 5, ahead(promTimer)),
    target('The same, against the fastest peer', 'faster', times(nextPeer), nextPeer > 1),
    atMost('The same, with 2,000 tags spread over four decades', 1.6, floors('spread'), '× floor'),
    atMost('The same 64 tags, with merging on', 1.1, ahead('merged'), '× without'),
    atLeast("`record(tag, ms)`, against prom-client's `observe`", 10, recordAhead),
    atMost('A disabled logger', 0.15, floors('disabled'), '× floor'),
    target(
      'Garbage for each timing',
      'only the stopwatch',
      `${Math.round(garbage.allocated)} B; a stopwatch is ${Math.round(garbage.stopWatch)} B`,
      garbage.allocated < garbage.stopWatch + 8,
    ),
    atMost('Every timing slow, the rate cap at work', 3, floors('allSlow'), '× floor'),
    atMost('Memory for a busy tag', 16, of('busyTag') / 1000, ' KB'),
    atMost('Memory for a tag seen once', 1, of('tagSeenOnce') / 1000, ' KB'),
    atLeast('A scrape of 10,000 tags, against prom-client', 7, scrapeAhead),
    atLeast('The same with only the histogram', 7, scrapeAheadOf('plainScrape', 'promPlainScrape')),
    atMost('Longest stall, 10,000 tags', 0.02, stall / promStall, "× prom-client's"),
    atMost('Loading, and one `StopWatch`', 0.33, of('load') / of('promLoad'), "× prom-client's"),
    atMost('CPU that the Fastify plugin adds', 0.33, share('speed4j'), "× fastify-metrics'"),
    atMost(
      'The same, with the slow log and tracing',
      0.33,
      share('speed4j, slow log, traced'),
      "× fastify-metrics'",
    ),
  ];

  const cost = ([title, name]) => [title, digits(of(name)), range(all(name)), times(floors(name))];
  const both = (title, key, show = ms) => [
    title,
    show(of('scrape', key)),
    show(of('promScrape', key)),
  ];
  const tables = {
    'One timing': [
      ['Contender', 'ns', 'Range', 'Of the floor'],
      ...[
        ['Floor: two `performance.now()` calls', 'floor'],
        ['Two `process.hrtime()` calls', 'hrtime'],
        ['**speed4j**, 64 tags', 'speed4j'],
        ['**speed4j**, with merging on', 'merged'],
        ['**speed4j**, 2,000 tags over four decades', 'spread'],
        ['**speed4j**, every timing slow', 'allSlow'],
        ['**speed4j**, disabled', 'disabled'],
        ...peers,
        ['**speed4j** `record`, no clock', 'record'],
        ['prom-client `observe`, no clock', observe],
      ].map(cost),
    ],
    'Beside prom-client': [
      ['', 'speed4j', 'prom-client'],
      both('A scrape of 10,000 tags', 'scrapeMs'),
      [
        'The same with only the histogram',
        ...['plainScrape', 'promPlainScrape'].map((name) => ms(of(name, 'scrapeMs'))),
      ],
      both('The size of the whole scrape', 'bytes', mb),
      both('Its longest stall', 'scrapeStallMs'),
      ["Longest stall of a period's close", ms(of('scrape', 'closeStallMs')), ''],
      ['Longest drain', ms(of('scrape', 'drainStallMs')), ''],
      ['Memory for a busy tag, with percentiles', kb(of('busyTag')), kb(of('promSummaryTag'))],
      ['Loading', ms(of('load')), ms(of('promLoad'))],
    ],
    'Growth with tags': [
      ['Tags', 'Memory', 'Scrape', 'Longest stall', "Period's close", 'Longest stall'],
      ...TAG_COUNTS.map((count) => [
        digits(count),
        mb(of(`memory${count}`) * count),
        ...['scrapeMs', 'scrapeStallMs', 'closeMs', 'closeStallMs'].map((k) =>
          ms(of(`scrape${count}`, k)),
        ),
      ]),
    ],
    'Growth with timings': [
      ['Timings in 64 tags', 'Memory'],
      ...TIMING_COUNTS.map((count, index) => [digits(count), kb(results.byTimings[0][index])]),
    ],
    'A Fastify request': [
      ['Server', 'CPU µs', 'Added µs'],
      ...Object.entries(fastify).map(([name, us]) => [
        name,
        low(us).toFixed(2),
        added(name).toFixed(2),
      ]),
    ],
  };

  const headlines = [
    `A timing costs ${digits(of('speed4j'))} ns, ${times(floors('speed4j'))} two \`performance.now()\` calls: ${times(ahead(promTimer))} faster than prom-client's timer.`,
    `A scrape of 10,000 tags is ${times(scrapeAhead)} faster than prom-client's. It holds the event loop for ${ms(of('scrape', 'scrapeStallMs'))} at a time, where prom-client holds it for ${ms(promStall)}.`,
    `A busy tag takes ${kb(of('busyTag'))}, however many timings it gets.`,
  ];
  return { targets, tables, headlines };
}
