import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith } from '../support/folders';
import { isolateAgent, servedLogger } from '../support/loggers';
import { expectRefusal, runCommand } from './run-command';

const { adminTarget } = await import('../../dist/cli/admin-target.js');

test('it changes settings, and says from what to what', async () => {
  const { url } = await servedLogger({ slowLog: { alwaysMs: 5 } });
  const changes = ['slowLog.percentile=99.9', 'slowLog.alwaysMs=null', 'percentiles=50,99'];
  expect((await runCommand(['set', url, ...changes])).stdout.split('\n').sort()).toEqual([
    '',
    'test: percentiles changed from [95] to [50,99]',
    'test: slowLog.alwaysMs changed from 5 to null',
    'test: slowLog.percentile changed from 99 to 99.9',
  ]);
  expect(JSON.parse((await runCommand(['set', url, 'period=10s', '--json'])).stdout)).toEqual({
    logger: 'test',
    changes: [{ key: 'period', from: '30s', to: '10s' }],
  });
});

test('a wrong change gets one line, and changes nothing', async () => {
  const { url } = await servedLogger();
  const set = (...args) => runCommand(['set', url, ...args]);
  await expectRefusal(set('period=5s', 'slowLog.percentile=990'), 'slowLog.percentile is 990');
  await expectRefusal(set('output=x.log'), 'output');
  await expectRefusal(set('test', 'period=5s'), '"test" is not KEY=VALUE');
  await expectRefusal(set('--logger', 'db', 'period=5s'), 'the loggers are: test');
  expect((await set('period=30s')).stdout).toBe('test: nothing changed\n');
});

test('the token comes from the flag, the environment, or the file of that server', async () => {
  const { url } = await servedLogger({ server: { adminToken: 'sesame' } });
  const set = (flags, options) => runCommand(['set', url, 'period=5s', ...flags], options);
  const withFile = (host) => ({
    cwd: folderWith({
      'speed4j.yaml': `server: { host: ${host}, port: ${new URL(url).port}, adminToken: sesame }`,
    }),
  });
  await expectRefusal(set([]), 'needs the admin token');
  await expectRefusal(set(['--token', 'wrong']), 'refuses this token');
  await expectRefusal(set([], withFile('app.example')), 'needs the admin token');
  expect((await set(['--token', 'sesame'])).code).toBe(0);
  expect((await set([], { env: { SPEED4J_ADMIN_TOKEN: 'sesame' } })).code).toBe(0);
  expect((await set([], withFile('127.0.0.1'))).code).toBe(0);
});

test("without a URL, the target is the file's server, else the default one", () => {
  isolateAgent();
  vi.stubEnv('SPEED4J_ADMIN_TOKEN', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(adminTarget(undefined)).toEqual({ url: 'http://127.0.0.1:9464' });
  writeFileSync('speed4j.yaml', 'server: { host: "::", port: 7000, adminToken: sesame }');
  expect(adminTarget(undefined)).toEqual({ url: 'http://[::1]:7000', token: 'sesame' });
  expect(adminTarget('[::1]:7001/ops/metrics')).toEqual({ url: 'http://[::1]:7001/ops' });
  writeFileSync('speed4j.yaml', 'server: { port: 0 }');
  expect(() => adminTarget(undefined)).toThrow('give the URL');
  expect(() => adminTarget('http')).toThrow('is not a URL');
});

test('a server that is not ours, or hangs up, gets one line', async () => {
  const server = createServer((request, response) => {
    if (request.url.startsWith('/rude')) request.destroy();
    else response.writeHead(request.url.startsWith('/moved') ? 302 : 200).end('<html>');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const set = (path) => runCommand(['set', `127.0.0.1:${server.address().port}${path}`, 'a=1']);
  await expectRefusal(set(''), 'does not answer as a speed4j server');
  await expectRefusal(set('/moved'), 'HTTP 302');
  await expectRefusal(set('/rude'), 'it closed the connection');
});
