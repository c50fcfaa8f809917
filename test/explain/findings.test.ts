import { expect, test } from 'vitest';
import { causeText } from '../../src/explain/cause';
import { causeFromText } from '../../src/explain/cause-from-text';
import { Findings } from '../../src/explain/findings';
import { LostTime } from '../../src/explain/lost-time';

const entry = (tag, cause, more = {}) => ({
  ...{ time: 60_000, tag, message: '', durationMs: cause.ms + 1 },
  causes: [cause, { kind: 'other', ms: 1, usualMs: 3 }],
  ...more,
});
const RENDER = { name: 'render', at: 'src/a.ts:41' };
const QUERY = { kind: 'query', name: 'select a', ms: 110, count: 1, usualMs: 10, usualCount: 1 };

function findingsOf(entries) {
  const findings = new Findings();
  for (const each of entries) findings.add(each);
  return findings;
}

test.each([[RENDER], [{}]])('a culprit and its victims are one finding, with %j', (place) => {
  const victim = entry('GET /b 200', { kind: 'blocked', ...place, by: 'GET /a', ms: 300 });
  const culprit = entry('GET /a 200', { kind: 'code', ...place, ms: 200 }, { time: 125_000 });
  const { findings } = findingsOf([entry('x', QUERY), victim, culprit, victim]).toJSON();
  expect(findings).toMatchObject([
    {
      ...{ kind: 'code', ...place, by: 'GET /a', timings: 3, victims: 2, lostMs: 800 },
      ...{ tags: ['GET /b 200', 'GET /a 200'], tagTimings: [2, 1], since: 60_000, until: 125_000 },
      trend: [
        [60_000, 600],
        [120_000, 200],
      ],
      example: { tag: 'GET /a 200' },
    },
    { kind: 'query', name: 'select a', lostMs: 100 },
  ]);
});

test('steps of slow timings, and what still runs, lose no time', () => {
  const entries = [
    entry('a', QUERY, { count: 2 }),
    entry('db', QUERY, { within: { id: '1', tag: 'a' } }),
    entry('a', QUERY, { running: true }),
  ];
  expect(findingsOf(entries).toJSON()).toMatchObject({
    findings: [{ timings: 2, hung: 1, lostMs: 200, tags: ['a'] }],
    leftOut: { nested: 1 },
  });
  const lost = new LostTime();
  for (const each of entries) lost.add(each);
  expect([...lost.rows()]).toEqual([{ tag: 'a', kind: 'query', lostMs: 200 }]);
});

test('findings are bounded, keep the costliest, and count what they drop', () => {
  const many = Array.from({ length: 1000 }, (_, i) => entry('a', { ...QUERY, name: `q${i}` }));
  const { findings, leftOut } = findingsOf([entry('a', { ...QUERY, ms: 999 }), ...many]).toJSON();
  expect([findings.length, findings[0].name, leftOut.unexplained]).toEqual([200, 'select a', 801]);
});

test('merged findings equal those of all the entries, and damaged ones are passed over', () => {
  const entries = [entry('a', QUERY), entry('b', { kind: 'gc', ms: 5 }), entry('a', QUERY)];
  const merged = findingsOf(entries.slice(0, 2));
  const data = JSON.parse(JSON.stringify(findingsOf(entries.slice(2))));
  merged.merge(data);
  for (const key of Object.keys(data.findings[0])) {
    merged.merge({ findings: [{ ...data.findings[0], [key]: [null] }, null, 3], leftOut: 'x' });
  }
  merged.merge(null);
  expect(merged.toJSON()).toEqual(findingsOf(entries).toJSON());
});

test('functions without names are told apart by their lines', () => {
  const at = (line) => entry('a', { kind: 'code', name: '(anonymous)', at: `a.js:${line}`, ms: 9 });
  expect(findingsOf([at(1), at(2), at(1)]).toJSON().findings).toMatchObject([
    { at: 'a.js:1', timings: 2 },
    { at: 'a.js:2', timings: 1 },
  ]);
});

test("a sentence leaves out the columns of an ORM's long statement", () => {
  const name = `SELECT ${'"p"."id" AS "p_id", '.repeat(30)}1 FROM "product" "p" WHERE "id" = ?`;
  expect(causeText({ kind: 'query', name, ms: 5 })).toBe(
    'SELECT … FROM "product" "p" WHERE "id" = ? took 5 ms',
  );
  const joins = ' LEFT JOIN "price" ON "price"."productId" = "p"."id"'.repeat(5);
  const nested = `SELECT "id" FROM (SELECT ${'"p"."name", '.repeat(20)}1 FROM "p"${joins} WHERE "id" = ?)`;
  expect(causeText({ kind: 'query', name: nested, ms: 5 })).toBe(
    'SELECT … FROM (SELECT … FROM "p" LEFT JOIN … WHERE "id" = ?) took 5 ms',
  );
});

test.each([
  [{ ...QUERY, count: 1200, usualCount: 3 }, '1,200 × select a took 110 ms; usually 3 × and 10 ms'],
  [{ ...QUERY, usualMs: 0, usualCount: 0 }, 'select a took 110 ms; usually none'],
  [{ kind: 'call', name: 'GET https://a', ms: 1500, count: 1 }, 'GET https://a took 1.5 s'],
  [{ kind: 'step', name: 'load', ms: 5, count: 2 }, '2 × step load took 5 ms'],
  [{ kind: 'pool', name: 'mysql', ms: 5 }, 'waited 5 ms for a mysql connection'],
  [{ kind: 'code', ms: 5 }, 'its own code held the event loop for 5 ms'],
  [{ kind: 'code', ...RENDER, ms: 5 }, 'render (src/a.ts:41) held the event loop for 5 ms'],
  [{ kind: 'blocked', ms: 5 }, 'waited 5 ms while other work held the event loop'],
  [{ kind: 'blocked', by: 'GET /a', ms: 5 }, 'waited 5 ms while GET /a held the event loop'],
  [
    { kind: 'blocked', ...RENDER, by: 'GET /a', ms: 5 },
    'waited 5 ms while render (src/a.ts:41) in GET /a held the event loop',
  ],
  [{ kind: 'gc', ms: 5, usualMs: 1 }, 'garbage collection took 5 ms; usually 1 ms'],
  [{ kind: 'starved', ms: 5 }, 'waited 5 ms for a processor'],
  [{ kind: 'client', name: 'upload', ms: 5 }, 'the client took 5 ms to send the request'],
  [{ kind: 'client', name: 'download', ms: 5 }, 'the client took 5 ms to read the answer'],
  [{ kind: 'other', ms: 5 }, '5 ms went to something that is not timed'],
])('%j is a sentence that reads back', (cause, sentence) => {
  expect(causeText(cause)).toBe(sentence);
  expect(causeFromText(sentence)).toEqual(cause);
});
