import { isMainThread } from 'node:worker_threads';
import { processWide } from './host/process-wide.js';
import { reasonOf, warn } from './host/warn.js';
import { timeIncoming } from './instrument/http/incoming.js';
import { timeOutgoing } from './instrument/http/outgoing.js';
import { RequestTimer } from './instrument/http/request-timer.js';
import { isLauncher } from './instrument/launchers.js';

type Timer = RequestTimer<unknown, unknown>;

/** Every thread inherits the flag, and most, such as a log transport, have nothing to time. */
function onFirstUse(): () => Timer | undefined {
  let timer: Timer | undefined;
  let tried = false;
  return (): Timer | undefined => {
    if (tried) return timer;
    tried = true;
    try {
      timer = new RequestTimer({}, true);
    } catch (error) {
      warn(`this thread is not timed: ${reasonOf(error)}`);
    }
    return timer;
  };
}

processWide('register', () => {
  if (isLauncher()) return false;
  const timer = isMainThread ? new RequestTimer({}, true) : undefined;
  const timerNow = timer ? (): Timer => timer : onFirstUse();
  timeIncoming(timerNow);
  timeOutgoing(() => timerNow()?.factory);
  return true;
});
