import { ProgressMeter } from 'speed4j';
import { ManualClock } from 'speed4j/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { projectWith } from '../support/folders';
import { runNode } from '../support/processes';

function meterWith(options, isTTY = false) {
  vi.stubEnv('TERM', 'xterm');
  onTestFinished(() => void vi.unstubAllEnvs());
  const clock = new ManualClock();
  const written = [];
  const output = { isTTY, write: (text) => written.push(text) };
  return { clock, written, meter: new ProgressMeter({ clock, output, ...options }) };
}

test('away from a terminal it prints a line every ten seconds, and one at the end', () => {
  const { meter, clock, written } = meterWith({ itemName: 'rows', total: 10_000 });
  for (let second = 0; second < 25; second++) {
    clock.advance(1000);
    meter.tick(125);
  }
  meter.stop().stop().tick();
  expect(written).toEqual([
    '1,250 of 10,000 rows (12%), 125/s, 1 min 10 s left\n',
    '2,500 of 10,000 rows (25%), 125/s, 1 min 0 s left\n',
    '3,125 of 10,000 rows (31%), 125/s, took 25 s\n',
  ]);
  expect(meter.count).toBe(3125);
});

test('on a terminal it redraws one line, and ends it at the stop', () => {
  const { meter, clock, written } = meterWith({}, true);
  for (let i = 0; i < 3; i++) {
    clock.advance(50);
    meter.tick();
  }
  meter[Symbol.dispose]();
  expect(written).toEqual([
    '\r\x1b[?7l2 items, 20/s\x1b[K\x1b[?7h',
    '\r\x1b[?7l3 items, 20/s, took 150 ms\x1b[K\x1b[?7h\n',
  ]);
});

test('it gives no rate or time left that it cannot know', () => {
  const { meter, clock } = meterWith({ total: 2 });
  expect(`${meter.tick(Number.NaN)}`).toBe('0 of 2 items (0%)');
  clock.advance(4000);
  expect(`${meter.tick(3)}`).toBe('3 of 2 items (150%), 0.75/s');
  meter.total = 5403;
  expect(`${meter}`).toBe('3 of 5,403 items (0%), 0.75/s, 2 h 0 min left');
});

test('it writes to stderr by default', async () => {
  const code = "new (require('speed4j').ProgressMeter)({ total: 1 }).tick().stop()";
  const { stdout, stderr } = await runNode(['-e', code], { cwd: projectWith() });
  expect(stdout).toBe('');
  expect(stderr).toMatch(/^1 of 1 items \(100%\), [\d.,]+\/s, took .+\n$/);
});
