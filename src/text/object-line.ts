import { printableJson } from './escape.js';

/** What a line of `format: object` stands for. It is the value of the line's field `speed4j`. */
export type ObjectKind = 'slow' | 'suppressed' | 'row' | 'each';

/**
 * One record of `format: object`, as the JSON line in which it travels to its output. pino and
 * winston have a `time` and a `message` of their own, so ours become `startedAt` and `detail`.
 */
export function objectLine(kind: ObjectKind, summary: string, record: object): string {
  const { time, message, ...fields } = record as { time?: number; message?: string };
  return printableJson({
    level: kind === 'slow' || kind === 'suppressed' ? 'warn' : 'info',
    message: summary,
    speed4j: kind,
    startedAt: time === undefined ? undefined : new Date(time).toISOString(),
    detail: message,
    ...fields,
  });
}
