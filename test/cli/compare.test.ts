import { expect, test } from 'vitest';
import { folderWith } from '../support/folders';
import { expectRefusal, runCommand } from './run-command';

const log = (timings, percentile = '') =>
  Object.entries(timings)
    .map(([tag, ms]) => `2026-01-01T00:00:00.000+0000 ${percentile}"${tag}" "" ${ms.toFixed(3)}\n`)
    .join('');
const FILES = {
  before: log({ edge: 1, faster: 100, gone: 1, slower: 10, zero: 0 }),
  after: log({ edge: 1.1, faster: 50, new: 1, slower: 15, zero: 0 }),
  other: log({ unrelated: 1 }),
  slow: log({ slower: 500 }, '99 '),
};
const compare = (args, input) =>
  runCommand(['compare', ...args], { cwd: folderWith(FILES), input });

test('a regression past the limit exits with 1, and a pipe gets no colour', async () => {
  expect(await compare(['before', 'after', '--max-regression', '10%'])).toMatchObject({
    code: 1,
    stdout: `Tag     p95 before  p95 after  Change  Count before  Count after
edge          1 ms     1.1 ms  +10.0%             1            1
faster      100 ms      50 ms  -50.0%             1            1  improvement
gone          1 ms          -       -             1            -  gone
new              -       1 ms       -             -            1  new
slower       10 ms      15 ms  +50.0%             1            1  regression
zero          0 ms       0 ms    0.0%             1            1

Slower by more than 10%: 1 of 4 tags.
`,
  });
});

test.each([
  [[]],
  [['--max-regression', '50']],
  [['--max-regression', '5', '--min-change', '6ms']],
  [['--max-regression', '10', '--exclude', 'slow*']],
])('it passes with %j', async (flags) => {
  expect((await compare(['before', 'after', ...flags])).code).toBe(0);
});

test('it takes the JSON that report prints, and prints JSON', async () => {
  const args = ['report', '-', '--json', '--logger', 'old name'];
  const baseline = (await runCommand(args, { input: FILES.before })).stdout;
  const flags = ['--json', '--metric', 'p99', '--max-regression', '20', '--include', 'slower'];
  expect(JSON.parse((await compare(['-', 'after', ...flags], baseline)).stdout)).toEqual({
    metric: 'p99',
    maxRegressionPercent: 20,
    regressions: 1,
    tags: [
      {
        logger: 'default',
        tag: 'slower',
        before: { count: 1, valueMs: 10 },
        after: { count: 1, valueMs: 15 },
        changeMs: 5,
        changePercent: 50,
        verdict: 'regression',
      },
    ],
  });
  await expectRefusal(compare(['-', 'after', '--metric', 'p90'], baseline), 'has no p90');
});

test.each([
  [['before', 'missing'], 'no such file'],
  [['before', 'other', '--max-regression', '10'], 'nothing to judge'],
  [['before', 'after', '--max-regression', '10', '--min-count', '2'], 'nothing to judge'],
  [['before', 'slow'], 'only slow timings'],
  [['before', 'after', '--max-regression', 'lots'], 'it must be a number'],
  [['before'], 'missing required argument'],
])('compare %j is an error, not a verdict', async (args, message) => {
  await expectRefusal(compare(args), message);
});
