import fc from 'fast-check';
import { ManualClock } from 'speed4j/testing';
import { expect, test } from 'vitest';
import { folderWith } from '../../support/folders';
import { DAY, HOUR, MINUTE, START } from './stored';

const { History } = await import('../../../dist/store/history/history.js');

const owner = { takeover: false, onLoss: () => expect.unreachable() };
const lengths = fc.constantFrom(0, MINUTE, 5 * MINUTE, 7 * MINUTE, HOUR, 13 * HOUR, DAY);
const steps = fc.array(fc.record({ waitMs: lengths, lateMs: lengths, restarts: fc.boolean() }), {
  minLength: 15,
  maxLength: 25,
});

test('every entry counts once, however late it comes and whatever detail has made room', async () => {
  const property = fc.asyncProperty(steps, async (all) => {
    const clock = new ManualClock(START);
    const settings = { folder: folderWith(), maxSize: 400_000, keep: { ms: 90 * DAY } };
    let history = new History('http', clock, settings, owner);
    for (const [before, { waitMs, lateMs, restarts }] of all.entries()) {
      const time = START + clock.now() - lateMs;
      history.addSlow([
        { time, tag: 'a', message: '', durationMs: 9, causes: [{ kind: 'gc', ms: 9 }] },
      ]);
      clock.advance(waitMs);
      if (restarts) {
        history.close();
        history = new History('http', clock, settings, owner);
      }
      const { findings } = (await history.findings({ from: 0, to: Infinity })).toJSON();
      expect(findings).toMatchObject([{ timings: before + 1 }]);
    }
    history.close();
  });
  await fc.assert(property, { seed: 16, numRuns: 12 });
});
