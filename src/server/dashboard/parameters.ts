import { epochNow } from '../../host/clock.js';
import { httpError } from '../logger-of.js';
import type { ServedLogger } from '../served.js';
import type { Span } from './data.js';
import { type Range, rangeOf } from './range.js';

/** The query of a request for the dashboard's data. A wrong value throws a 400 that names it. */
export class Parameters {
  constructor(
    private readonly query: unknown,
    private readonly logger: ServedLogger,
  ) {}

  text(name: string, fallback = '', form = /^/): string {
    const value = (this.query as Record<string, unknown>)[name] ?? fallback;
    if (typeof value !== 'string') throw httpError(400, `${name} may be given only once`);
    if (form.test(value)) return value;
    throw httpError(400, `${name} is ${JSON.stringify(value)}; it must match ${form.source}`);
  }

  span(): Span {
    return this.text('span', 'period', /^(open|period|totals)$/) as Span;
  }

  /** Whether a tag's name may also be that of a route, with all its outcomes. */
  grouped(): boolean {
    return this.text('group', 'tag', /^(route|tag)$/) === 'route';
  }

  /** A length such as `24h` ends now by the app's clock, which may differ from the browser's. */
  range(name = 'range'): Range | undefined {
    const text = this.text(name);
    const range = rangeOf(text, epochNow(this.logger.statistics.clock));
    if (range || text === '') return range;
    const forms = 'a length such as 24h, or FROM..TO in ISO 8601';
    throw httpError(400, `${name} is ${JSON.stringify(text)}; it must be ${forms}`);
  }
}
