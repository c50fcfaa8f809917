import type { LoggerSettings } from '../config/settings.js';

/** The parts of the tag of a request or an outgoing call, `METHOD ROUTE STATUS`. */
export interface RequestTag {
  readonly method: string;
  /** For an outgoing call, its origin. */
  readonly route: string;
  /** Three digits, `aborted` or `error`. */
  readonly status: string;
  readonly isCall: boolean;
}

const REQUEST_TAG = /^([A-Z][A-Z-]*) (.+) (\d{3}|aborted|error)$/s;
const ORIGIN = /^https?:\/\//;

/** Whether a logger times requests. Whatever times them gives its logger a `{status}` label. */
export function timesRequests(name: string, { tagPattern }: LoggerSettings): boolean {
  return tagPattern !== undefined && (name === 'http' || tagPattern.includes('{status}'));
}

/** A tag's parts, or undefined if it is no request's or call's. */
export function requestTagOf(tag: string): RequestTag | undefined {
  const [, method, route = '', status = ''] = REQUEST_TAG.exec(tag) ?? [];
  return method ? { method, route, status, isCall: ORIGIN.test(route) } : undefined;
}
