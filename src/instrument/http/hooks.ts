import type { StopWatchFactory } from '../../agent/factory.js';
import { hookFrameworks } from '../frameworks/hooks.js';
import { timeIncoming } from './incoming.js';
import { timeOutgoing } from './outgoing.js';
import type { RequestTimer } from './request-timer.js';

/**
 * Times the thread's requests, operations and outgoing calls. It must run before the app builds
 * its routers. The two functions are first called when there is a request or a call to time.
 */
export function timeHttp(
  timerForRequest: () => RequestTimer<unknown, unknown> | undefined,
  factoryForCall: () => StopWatchFactory | undefined,
): void {
  timeIncoming(timerForRequest);
  timeOutgoing(factoryForCall);
  hookFrameworks();
}
