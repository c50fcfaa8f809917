import { StopWatchFactory } from 'speed4j';
import { expect, test } from 'vitest';
import { servedLogger } from '../support/loggers';
import { runCommand, startCommand } from './run-command';

const messagesOf = (text) => (text.match(/.+/g) ?? []).map((line) => JSON.parse(line).message);

test('without following, it prints the latest entries as the slow log has them', async () => {
  const { factory, clock, slow, url } = await servedLogger({ slowLog: { alwaysMs: 1 } });
  for (const tag of ['a', 'b', 'c', 'hidden']) {
    factory.record(tag, 5, 'bell \u0007');
    clock.advance(10);
  }
  const args = ['slow', url, '--no-follow', '-n', '2', '--exclude', 'hid*'];
  const { code, stdout } = await runCommand(args, { env: { TZ: process.env.TZ } });
  expect(code).toBe(0);
  expect(stdout).toBe(`${slow.lines[1]}\n${slow.lines[2]}\n`);
});

test('it follows each entry once: of a new logger too, and over a restart', async () => {
  const { factory, clock, output, url } = await servedLogger({ slowLog: { alwaysMs: 1 } });
  factory.record('a', 5, 'earlier');
  const run = startCommand(['slow', url, '--json']);
  const printed = (...messages) => expect.poll(() => messagesOf(run.stdout)).toEqual(messages);
  await run.printed(/following/);
  factory.record('a', 5, 'live');
  clock.advance(1000);
  await printed('earlier', 'live');

  const settings = { name: 'db', output, slowLog: { alwaysMs: 1 } };
  StopWatchFactory.getInstance(settings).record('q', 5, 'new logger');
  await printed('earlier', 'live', 'new logger');

  await StopWatchFactory.shutdown();
  const server = { port: Number(new URL(url).port) };
  StopWatchFactory.getInstance({ ...settings, server }).record('q', 5, 'restarted');
  await printed('earlier', 'live', 'new logger', 'restarted');
});

test('it says when the slow log is off', async () => {
  const { url } = await servedLogger();
  expect((await runCommand(['slow', url, '--no-follow'])).stderr).toContain('is off');
});
