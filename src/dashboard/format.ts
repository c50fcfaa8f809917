import { formatDuration } from '../text/time.js';

const HALF_DAY_MS = 43_200_000;
// The page is in English, and its durations have a decimal point in every locale.
const whole = new Intl.NumberFormat('en');
const short = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const clock = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });
const day = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric' });

/** A duration, or a dash for none. */
export function duration(ms: number | null | undefined): string {
  return ms === null || ms === undefined ? '–' : formatDuration(ms);
}

/** A count in full, such as `12,345`. */
export function count(value: number): string {
  return whole.format(value);
}

/** A count and what it counts, such as `1 tag` or `2 tags`. */
export function counted(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

/** A rate, such as `12.3/s`. A low one is given for a minute or an hour. */
export function rate(perSecond: number | null | undefined): string {
  if (perSecond === null || perSecond === undefined) return '–';
  if (perSecond >= 0.1 || perSecond === 0) return `${short.format(perSecond)}/s`;
  return perSecond * 60 >= 0.1
    ? `${short.format(perSecond * 60)}/min`
    : `${short.format(perSecond * 3600)}/h`;
}

/** How many times as long one duration is as another, such as `3.2×`. */
export function factor(ms: number, ofMs: number): string {
  const times = ms / ofMs;
  return `${times < 9.95 ? times.toFixed(1) : short.format(Math.round(times))}×`;
}

/** The local time of day, with the date if it is not recent. */
export function time(epochMs: number): string {
  const isRecent = Math.abs(Date.now() - epochMs) < HALF_DAY_MS;
  return isRecent ? clock.format(epochMs) : `${day.format(epochMs)} ${clock.format(epochMs)}`;
}

/** Labels for the ticks of a time axis, as short as their spacing allows. */
export function axisTimes(epochsMs: readonly number[]): (string | null)[] {
  const wholeMinutes = epochsMs.every((ms) => ms % 60_000 === 0);
  return epochsMs.map((ms) => {
    const text = clock.format(ms);
    if (ms % 1000 !== 0) return null;
    if (!wholeMinutes) return text;
    return text === '00:00:00' ? day.format(ms) : text.slice(0, -':00'.length);
  });
}
