// npm run bench [-- --rounds N] [--write] [--only PATTERN]
//   --write also regenerates docs/performance.md and the README's headline figures.
//   --only prints the raw results of the cases in measure.mjs whose names match.
import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { measure } from './measure.mjs';

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '7' },
    write: { type: 'boolean' },
    only: { type: 'string' },
  },
});
const rounds = Number(values.rounds);

if (values.only) {
  const results = measure(rounds, new RegExp(values.only));
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value);
  for (const [name, each] of Object.entries(results))
    console.log(name, JSON.stringify(each, rounded));
}
