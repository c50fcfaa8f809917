import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, ROOT } from '../support/folders';
import { startNode } from '../support/processes';

test("the shop's slow log shows a slow database call and a blocked event loop", async () => {
  const cwd = folderWith();
  copyFileSync(join(ROOT, 'speed4j.yaml'), join(cwd, 'speed4j.yaml'));
  startNode([join(ROOT, 'examples/shop/main.mjs')], { cwd, env: { SPEED4J_PORT: '0' } });
  const slowLog = () => readFileSync(join(cwd, 'logs/slow.log'), 'utf8');
  await expect
    .poll(slowLog)
    .toMatch(/checkout 200" .* Database#saveOrder \d{3,}\.\d+ ms \(waited for a row lock\)/);
  await expect.poll(slowLog).toMatch(/"GET \/reports\/sales 200" .* blocked=\d{3,}\./);
});
