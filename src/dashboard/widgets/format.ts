import { formatDuration } from '../../text/time.js';

const HALF_DAY_MS = 43_200_000;
const LONG_UNITS = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
] as const;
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

/** A share from 0 to 1, such as `42%` or `0.3%`. Only none is `0%`, and only all is `100%`. */
export function share(value: number): string {
  const percent = value * 100;
  if (percent > 0 && percent < 0.1) return '<0.1%';
  if (percent > 99.5 && percent < 99.999) return '>99%';
  return `${Number(percent.toFixed(percent < 9.95 ? 1 : 0))}%`;
}

/** An amount of memory, such as `128 MB`. */
export function bytes(value: number): string {
  const megabytes = value / 2 ** 20;
  return megabytes < 1000 ? `${Math.round(megabytes)} MB` : `${(megabytes / 1024).toFixed(1)} GB`;
}

/** A duration that may be long, in the largest unit that suits it, such as `38 s` or `4.2 min`. */
export function longDuration(ms: number): string {
  const [unitMs, unit] = LONG_UNITS.find(([each]) => ms >= each * 1.5) ?? [];
  return unitMs ? `${short.format(Number((ms / unitMs).toFixed(1)))} ${unit}` : duration(ms);
}

/** Two times, with the date only once where they share it. */
export function between(from: number, to: number): string {
  const isOneDay = day.format(from) === day.format(to);
  const dated = (ms: number): string => `${day.format(ms)} ${clock.format(ms)}`;
  return isOneDay ? `${time(from)} to ${clock.format(to)}` : `${dated(from)} to ${dated(to)}`;
}
