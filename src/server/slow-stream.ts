import type { ServerResponse } from 'node:http';
import { systemClock } from '../host/clock.js';
import type { RecentEntries } from '../slowlog/recent-entries.js';
import { printableJson } from '../text/escape.js';

/** The live streams that one server keeps open at most. */
export const MAX_STREAMS = 32;
/** A reader that falls this far behind is cut off. */
const MAX_BEHIND_BYTES = 1024 * 1024;
const HEARTBEAT_MS = 10_000;

/** Sends each new slow entry as a server-sent event, until the response closes. */
export function streamSlowEntries(recent: RecentEntries, response: ServerResponse): void {
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
  });
  const send = (text: string): void => {
    if (response.writableLength > MAX_BEHIND_BYTES) response.destroy();
    else if (!response.writableEnded) response.write(text);
  };
  let cancelHeartbeat = (): void => {};
  const heartbeat = (): void => {
    cancelHeartbeat = systemClock.schedule(heartbeat, HEARTBEAT_MS);
    send(':\n\n');
  };
  const unfollow = recent.follow((entry) => send(`data: ${printableJson(entry)}\n\n`));
  heartbeat();
  response.on('close', () => {
    unfollow();
    cancelHeartbeat();
  });
}
