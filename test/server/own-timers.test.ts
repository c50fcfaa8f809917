import { createHook } from 'node:async_hooks';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { isOwnTimer } from '../../src/host/timers';
import { createPlainServer } from '../../src/server/plain-server';

test("the server's check of its connections is no work of the app's", async () => {
  const timers = [];
  const hook = createHook({
    init: (_, type, __, timer) => type === 'Timeout' && timers.push(timer),
  });
  const server = createPlainServer(() => {});
  onTestFinished(() => void server.close());
  server.prependListener('listening', () => hook.enable()).on('listening', () => hook.disable());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  expect(timers.map(isOwnTimer)).toEqual([true]);
});
