/** The header of server-sent events, in the text of a head. */
export const EVENT_STREAM = /\r\ncontent-type: *text\/event-stream/i;

/** Whether headers, with names in any case, are those of server-sent events. */
export function isEventStream(headers: object | undefined): boolean {
  return Object.entries(headers ?? {}).some(([name, value]) => namesEventStream(name, value));
}

/** Whether one header is that of server-sent events. */
export function namesEventStream(name: { length: number }, value: unknown): boolean {
  return name.length === 'content-type'.length && EVENT_STREAM.test(`\r\n${name}: ${value}`);
}
