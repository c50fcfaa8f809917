import type { ServerResponse } from 'node:http';
import { activeTraceId, traceSource } from '../../slowlog/trace-source.js';
import type { RequestTiming } from './request-timing.js';

/** Version 00 has exactly four fields. A later version may add more. */
const TRACEPARENT =
  /^(?!ff|00.{54})[\da-f]{2}-([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;

/** The trace id in a valid W3C `traceparent` header. */
export function traceIdOf(traceparent: string): string | undefined {
  return TRACEPARENT.exec(traceparent)?.[1];
}

/**
 * A request may end outside its span, as when its connection is lost or another request answers it.
 * Its span may begin after its timing does, but a tracer listens to the response from inside the
 * span, so each new listener is a moment to look. This gives the function that looks, or nothing
 * while `speed4j/otel` is not in use.
 */
export function watchTraceId(
  response: ServerResponse,
  timing: RequestTiming,
): (() => void) | undefined {
  if (traceSource.activeTraceId === undefined) return undefined;
  // Under `register` no tracer has had the request yet, so an active trace is the connection's.
  const foreign = timing.automatic ? activeTraceId() : undefined;
  const note = (): void => {
    if (timing.seenTraceId !== undefined) return;
    const id = activeTraceId();
    if (id !== foreign) timing.seenTraceId = id;
  };
  response.on('newListener', note);
  return note;
}
