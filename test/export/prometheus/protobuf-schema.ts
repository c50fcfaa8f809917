import protobuf from 'protobufjs';

export const ACCEPT_PROTOBUF =
  'application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited';

const field = (id, type) => ({ id, type });
const many = (id, type) => ({ id, type, rule: 'repeated' });
const value = field(1, 'double');
const totals = { count: field(1, 'uint64'), sum: field(2, 'double') };

// The field numbers and types of Prometheus's metrics.proto.
const MESSAGES = {
  Family: {
    name: field(1, 'string'),
    help: field(2, 'string'),
    type: field(3, 'uint32'),
    metrics: many(4, 'Metric'),
  },
  Metric: {
    labels: many(1, 'Label'),
    gauge: field(2, 'Plain'),
    counter: field(3, 'Counter'),
    summary: field(4, 'Summary'),
    untyped: field(5, 'Plain'),
    histogram: field(7, 'Histogram'),
  },
  Label: { name: field(1, 'string'), value: field(2, 'string') },
  Plain: { value },
  Counter: { value, exemplar: field(2, 'Exemplar'), created: field(3, 'Timestamp') },
  Summary: { ...totals, quantiles: many(3, 'Quantile') },
  Quantile: { quantile: value, value: field(2, 'double') },
  Histogram: {
    ...totals,
    buckets: many(3, 'Bucket'),
    schema: field(5, 'sint32'),
    zeroThreshold: field(6, 'double'),
    zeroCount: field(7, 'uint64'),
    spans: many(12, 'Span'),
    deltas: many(13, 'sint64'),
    created: field(15, 'Timestamp'),
    exemplars: many(16, 'Exemplar'),
  },
  Bucket: { count: field(1, 'uint64'), le: field(2, 'double'), exemplar: field(3, 'Exemplar') },
  Span: { offset: field(1, 'sint32'), length: field(2, 'uint32') },
  Exemplar: { labels: many(1, 'Label'), value: field(2, 'double'), time: field(3, 'Timestamp') },
  Timestamp: { seconds: field(1, 'int64'), nanos: field(2, 'int32') },
};

const Family = protobuf.Root.fromJSON({
  nested: Object.fromEntries(
    Object.entries(MESSAGES).map(([name, fields]) => [name, { edition: 'proto2', fields }]),
  ),
}).lookupType('Family');

/** A protobuf scrape as protobufjs reads it, by family name. */
export function decodeFamilies(bytes) {
  const reader = protobuf.Reader.create(bytes);
  const families = {};
  while (reader.pos < reader.len) {
    const family = Family.toObject(Family.decodeDelimited(reader), { longs: Number });
    if (families[family.name]) throw new Error(`${family.name} is there twice`);
    for (const metric of family.metrics) {
      metric.labels = Object.fromEntries((metric.labels ?? []).map((l) => [l.name, l.value]));
    }
    families[family.name] = family;
  }
  return families;
}

export async function scrapeProtobuf(url) {
  const response = await fetch(`${url}/metrics`, { headers: { accept: ACCEPT_PROTOBUF } });
  return decodeFamilies(Buffer.from(await response.arrayBuffer()));
}

/** A native histogram's counts, by bucket index. */
export function nativeCounts({ spans = [], deltas = [] }) {
  const counts = new Map();
  let index = 0;
  let count = 0;
  for (const { offset, length } of spans) {
    index += offset;
    for (let i = 0; i < length; i++) {
      count += deltas[counts.size];
      counts.set(index++, count);
    }
  }
  return counts;
}
