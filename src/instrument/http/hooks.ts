import { timeIncoming } from './incoming.js';
import { timeOutgoing } from './outgoing.js';
import type { RequestTimer } from './request-timer.js';

/** Times the thread's requests and outgoing calls, with the routes of every framework that we know. */
export function timeHttp(timerNow: () => RequestTimer<unknown, unknown> | undefined): void {
  timeIncoming(timerNow);
  timeOutgoing(() => timerNow()?.factory);
}
