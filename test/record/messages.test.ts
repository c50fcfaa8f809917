import { expect, test } from 'vitest';
import { testLogger } from '../support/loggers';

test('a message function may print its own stopwatch', async () => {
  const { factory, clock, output } = testLogger({ type: 'each' });
  const sw = factory.getStopWatch();
  clock.advance(5);
  sw.stop('a', () => `took ${sw}${sw.message}`);
  await factory.flush();
  expect(output.text).toContain('"a" "took a: 5 ms" 5.000');
});
