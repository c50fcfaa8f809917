/** The leading digits of ticks, from the densest choice. */
const LEADS = [[1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];

/** At most this many round values on a logarithmic scale. */
export function logTicks(low: number, high: number, most: number): number[] {
  let ticks: number[] = [];
  for (const leads of LEADS) {
    ticks = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      ticks.push(...leads.map((lead) => lead * 10 ** power));
    }
    ticks = ticks.filter((tick) => tick >= low && tick <= high);
    if (ticks.length <= most) return ticks;
  }
  return ticks.filter((_, at) => at % Math.ceil(ticks.length / most) === 0);
}
