import { drawing } from './dom.js';

const WIDTH = 100;
const HEIGHT = 22;
const MARGIN = 2;

/** A small line of values on a scale from zero. It has gaps for nulls, and a dot for a lone value. */
export function trendLine(values: readonly (number | null)[]): SVGElement {
  const known = values.filter((value) => value !== null);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  // A steady line then runs through the middle.
  const top = Math.max(...known, 2 * mean) || 1;
  const step = (WIDTH - 2 * MARGIN) / Math.max(values.length - 1, 1);
  let line = '';
  values.forEach((value, at) => {
    if (value === null) return;
    const x = WIDTH - MARGIN - (values.length - 1 - at) * step;
    const y = HEIGHT - MARGIN - (value / top) * (HEIGHT - 2 * MARGIN);
    const point = `${x.toFixed(1)} ${y.toFixed(1)}`;
    line += (values[at - 1] ?? null) === null ? `M${point}h0` : `L${point}`;
  });
  return drawing(WIDTH, HEIGHT, { stroke: line });
}

/** Small bars of amounts on a scale from zero. An amount above zero always shows. */
export function trendBars(values: readonly number[]): SVGElement {
  const top = Math.max(...values);
  const step = WIDTH / values.length;
  const bars = values.map((value, at) => {
    const height = value > 0 ? Math.max((value / top) * HEIGHT, 1.5).toFixed(1) : 0;
    return `M${(at * step).toFixed(2)} ${HEIGHT}v-${height}h${(step * 0.75).toFixed(2)}V${HEIGHT}z`;
  });
  return drawing(WIDTH, HEIGHT, { fill: bars.join('') });
}
