import { expect, test } from 'vitest';
import { folderWith, ROOT } from '../support/folders';
import { runNode } from '../support/processes';

test('the check on imports names those that go sideways or down, and unknown folders', async () => {
  const source = folderWith({
    'aggregate/fine.ts': "import { a } from '../record/a.js';",
    'record/down.ts': "const late = () => require('../agent/a.js');",
    'report/sideways.ts': "import type { A } from '../export/a.js';",
    'utils/new.ts': '',
  });
  const { code, stderr } = await runNode(['scripts/check-imports.mjs', source], { cwd: ROOT });
  expect(code).toBe(1);
  expect(stderr.trim().split('\n').sort()).toEqual([
    'record/down.ts: record may not import ../agent/a.js',
    'report/sideways.ts: report may not import ../export/a.js',
    'utils/new.ts: the folder utils has no row',
  ]);
});

test('it refuses a cycle, also one through a type or a late require', async () => {
  const source = folderWith({
    'record/a.ts': "const late = () => require('./b.js');",
    'record/b.ts': "import { c } from './c.js';",
    'record/c.ts': "import type { A } from './a.js';",
    'record/fine.ts': "import { a } from './a.js'; import { c } from './c.js';",
  });
  const { code, stderr } = await runNode(['scripts/check-imports.mjs', source], { cwd: ROOT });
  expect(code).toBe(1);
  expect(stderr).toBe('import cycle: record/a.ts -> record/b.ts -> record/c.ts -> record/a.ts\n');
});
