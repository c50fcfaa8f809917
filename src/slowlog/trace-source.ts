import { processWide } from '../host/process-wide.js';

/** Where a slow timing gets its trace id when its stopwatch has none. `speed4j/otel` sets it. */
export const traceSource = processWide<{ activeTraceId?: () => string | undefined }>(
  'traceSource',
  () => ({}),
);

/** The id of the trace that is active now, if there is a source. Never throws. */
export function activeTraceId(): string | undefined {
  try {
    return traceSource.activeTraceId?.();
  } catch {
    // A tracer's fault costs the entry its trace id and nothing more.
    return undefined;
  }
}
