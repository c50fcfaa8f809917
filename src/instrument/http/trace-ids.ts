import type { ServerResponse } from 'node:http';
import { traceSource } from '../../slowlog/trace-source.js';
import type { RequestTiming } from './request-timing.js';

/** Version 00 has exactly four fields. A later version may add more. */
const TRACEPARENT =
  /^(?!ff|00.{54})[\da-f]{2}-([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;

/** The trace id in a valid W3C `traceparent` header. */
export function traceIdOf(traceparent: string): string | undefined {
  return TRACEPARENT.exec(traceparent)?.[1];
}

/**
 * A lost connection is reported outside the request's span, which may begin after its timing does.
 * A tracer listens to the response from inside that span, so the id is noted at each new listener.
 * This gives the function that notes it, or nothing while `speed4j/otel` is not in use.
 */
export function watchTraceId(
  response: ServerResponse,
  timing: RequestTiming,
): (() => void) | undefined {
  if (traceSource.activeTraceId === undefined) return undefined;
  const note = (): void => {
    try {
      timing.seenTraceId = traceSource.activeTraceId?.() ?? timing.seenTraceId;
    } catch {
      // A tracer's fault costs the entry its trace id and nothing more.
    }
  };
  response.on('newListener', note);
  return note;
}
