import { processWide } from '../host/process-wide.js';

/** Where a slow timing gets its trace id when its stopwatch has none. `speed4j/otel` sets it. */
export const traceSource = processWide<{ activeTraceId?: () => string | undefined }>(
  'traceSource',
  () => ({}),
);
