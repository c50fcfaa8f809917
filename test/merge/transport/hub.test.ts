import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from '../../../src/host/clock';
import { Hub } from '../../../src/merge/transport/hub';
import { MeetingPlace } from '../../../src/merge/transport/meeting-place';
import { folderWith } from '../../support/folders';

test.each([
  ['a member that shows signs of life is waited for', '\n', 'waits'],
  ['a member that has been silent for a while delays no collection', '', 'collected'],
])('%s', async (_, sign, outcome) => {
  let sweep;
  const schedule = vi.spyOn(systemClock, 'schedule').mockImplementation((callback) => {
    sweep = callback;
    return () => {};
  });
  const place = new MeetingPlace({ folder: `${folderWith()}/group` }, () => {});
  const hub = new Hub(place, { *copy() {}, *greet() {} });
  onTestFinished(() => {
    hub.close();
    place.leave({ mayBeLast: false });
    schedule.mockRestore();
  });
  const socket = Object.assign(new PassThrough(), { write: () => true });
  hub.start({ text: '', isOnDisk: true });
  hub.accept(socket);
  for (let i = 0; i < 3; i++) {
    sweep();
    if (sign) socket.emit('data', sign);
  }
  await expect.poll(() => hub.work.length).toBe(0);

  // Its last step is queued work. No timer can fire while only promises settle.
  const lastStep = vi.spyOn(hub.work, 'run');
  void hub.collect(false);
  for (let i = 0; i < 100; i++) await undefined;
  expect(lastStep.mock.calls.length > 0 ? 'collected' : 'waits').toBe(outcome);
});
