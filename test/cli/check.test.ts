import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { load } from '../config/load';
import { folderWith, ROOT } from '../support/folders';
import { CLI, runNode } from '../support/processes';

const BAD = { 'speed4j.yaml': 'defaults:\n  slowLog:\n    percentile: 990\n' };
const BAD_LINE = 'speed4j.yaml:3:17: slowLog.percentile is 990; it must be above 0 and below 100';

const check = (files, ...args) =>
  runNode([CLI, 'check', ...args], { cwd: folderWith(files), env: { SPEED4J_CONFIG: '' } });

test('it finds the file and prints the effective settings, without the token', async () => {
  const yaml = 'server: { adminToken: hunter2 }\ndefaults: { period: 60 }\nloggers: { http: }';
  const { code, stdout, stderr } = await check({ 'config/speed4j.yml': yaml });
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^# config\/speed4j\.yml is valid/);
  expect(stdout).toMatch(/ {2}http:\n( {4}.*\n)* {4}period: 1m\n/);
  expect(stdout).toContain('adminToken: "[hidden]"');
  expect(stdout).not.toContain('hunter2');
});

test.each([
  ['a.properties', readFileSync(join(ROOT, 'config/java.properties'), 'utf8')],
  [
    'a.yaml',
    `defaults: { idleExpiry: 1m, rotate: true, slowLog: { alwaysMs: 5 }, tags: ["$\${A}", "null"] }
loggers: { a: { idleExpiry: none, rotate: false, slowLog: { alwaysMs: none } } }`,
  ],
])('what it prints for %s is a file with the same meaning', async (name, content) => {
  const { stdout } = await check({ [name]: content }, name);
  expect(load(stdout)).toEqual(load(content, name));
});

test('a bad or missing file gives one line and status 1', async () => {
  expect(await check(BAD)).toMatchObject({ code: 1, stdout: '', stderr: `${BAD_LINE}\n` });
  const missing = { code: 1, stdout: '', stderr: 'none.yaml: there is no such file\n' };
  expect(await check({}, 'none.yaml')).toMatchObject(missing);
});

test('--json gives the settings or the error', async () => {
  const good = await check({ 'speed4j.yaml': 'loggers: { a: { period: 5 } }' }, '--json');
  expect(JSON.parse(good.stdout)).toMatchObject({
    valid: true,
    warnings: [],
    settings: { loggers: { a: { period: '5s' } } },
  });
  const bad = await check(BAD, '--json');
  expect(bad.code).toBe(1);
  expect(JSON.parse(bad.stdout)).toEqual({
    valid: false,
    error: {
      message: BAD_LINE,
      file: 'speed4j.yaml',
      line: 3,
      column: 17,
      key: 'slowLog.percentile',
    },
  });
});

test.each([
  [
    { 'speed4j.yaml': 'sever:' },
    'speed4j.yaml:1:1: unknown key "sever" is ignored; did you mean server?',
  ],
  [{}, 'no configuration file was found, so the defaults apply'],
])('a warning fails only with --strict: %j', async (files, warning) => {
  const stderr = `warning: ${warning}\n`;
  expect(await check(files)).toMatchObject({ code: 0, stderr });
  expect(await check(files, '--strict')).toMatchObject({ code: 1, stderr });
});

test('--help has examples', async () => {
  expect((await check({}, '--help')).stdout).toContain('Examples:\n  speed4j check\n');
});
