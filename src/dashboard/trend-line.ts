const SVG = 'http://www.w3.org/2000/svg';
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
  const svg = document.createElementNS(SVG, 'svg');
  svg.setAttribute('viewBox', `0 0 ${WIDTH} ${HEIGHT}`);
  svg.setAttribute('preserveAspectRatio', 'none');
  svg.setAttribute('aria-hidden', 'true');
  svg.appendChild(document.createElementNS(SVG, 'path')).setAttribute('d', line);
  return svg;
}
