import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';

const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');

test.each([
  ['a passing test', 'test', 0, '2 passed, 0 failed, 0 skipped'],
  ['a skipped test', 'test.skip', 1, '1 passed, 0 failed, 1 skipped'],
  [
    'a test that is skipped by a condition',
    'test.skipIf(true)',
    1,
    '1 passed, 0 failed, 1 skipped',
  ],
  ['a focused test', `test.${'only'}`, 1, '0 passed, 1 failed, 1 skipped'],
])('the count of a run with %s', async (_, call, status, line) => {
  const cwd = projectWith(
    {
      'test/a.test.ts': `import { test } from 'vitest'; test('a', () => {}); ${call}('b', () => {});`,
    },
    ['vitest'],
  );
  const config = ['--config', join(ROOT, 'vitest.config.mjs'), '--root', cwd];
  await runNode([VITEST, 'run', ...config, '--reporter=json', '--outputFile=r.json'], { cwd });
  const { code, stdout } = await runNode([join(ROOT, 'scripts/count-tests.mjs'), 'r.json'], {
    cwd,
  });
  expect([code, stdout]).toEqual([status, `${line}\n`]);
});
