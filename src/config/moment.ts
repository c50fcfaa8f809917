import { Invalid } from './fields.js';
import { duration } from './quantities.js';

// A plus sign that is not escaped in a URL arrives as a space.
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[ +-]\d\d:?\d\d)?)?$/;
const AGO = /^\d[\d.]* ?[a-z][a-z\d. ]*$/i;

/** An end of a range: a date, a date and time, epoch milliseconds, or a duration before now. */
export const moment = {
  expects: 'like 2026-12-21, 2026-12-21T10:15Z, or 2h for ago',

  /** Gives epoch milliseconds, or throws an `Invalid`. */
  read(raw: unknown, now: number = Date.now()): number {
    const text = String(raw);
    const [, date, time = '00:00', zone = ''] = DATE_TIME.exec(text) ?? [];
    const ms = Date.parse(`${date}T${time}${zone.replace(' ', '+')}`);
    // Date.parse takes the 30th of February for a day in March.
    if (date && !Number.isNaN(ms) && new Date(date).toISOString().startsWith(date)) return ms;
    if (/^\d{13}$/.test(text)) return Number(text);
    if (!AGO.test(text)) throw new Invalid();
    return now - duration(0, now).read(text).ms;
  },
};
