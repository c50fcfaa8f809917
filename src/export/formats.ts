import type { Exposition } from './source.js';
import { renderText } from './text.js';

/** One way to write an exposition. */
export interface Format {
  readonly contentType: string;
  /** In pieces of some tens of kilobytes, each quick to make. */
  render(exposition: Exposition): Iterable<string | Uint8Array>;
}

/** Prometheus's text format. */
export const TEXT: Format = {
  contentType: 'text/plain; version=0.0.4; charset=utf-8',
  render: renderText,
};

/** The format for a request's `Accept` header. */
export function formatFor(_accept: string | undefined): Format {
  return TEXT;
}
