import type { StopWatchFactory } from '../../agent/factory.js';
import { hookExpress } from '../frameworks/express.js';
import { hookGraphql } from '../frameworks/graphql.js';
import { hookHapi } from '../frameworks/hapi.js';
import { hookHono } from '../frameworks/hono.js';
import { hookKoa } from '../frameworks/koa.js';
import { hookTrpc } from '../frameworks/trpc.js';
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
  hookExpress();
  hookKoa();
  hookHono();
  hookHapi();
  hookGraphql();
  hookTrpc();
}
