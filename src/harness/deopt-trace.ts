import { PHASE_MARK } from './protocol.js';
import type { Deoptimisation } from './results.js';

const BAILOUT =
  /^\[bailout \(kind: [^,]*, reason: (?<reason>.*?)\): begin\. .*?<JSFunction (?<name>.*?) ?\(sfi/;
const INVALIDATION =
  /^\[marking dependent code .*?<SharedFunctionInfo ?(?<name>.*?)>\).* reason: (?<reason>.*)\]/;
const OTHER_TRACE = /^\[(bailout|marking dependent|deoptimizer|evicting|invalidating)/;
// A lazy bailout is the later effect of an invalidation, which has the reason and is counted.
const LAZY = 'kind: deopt-lazy';
const OWN_FUNCTION = /^(speed4j[A-Z]|bucketOf$)/;

/** Counts deoptimisations in what forks print under `--trace-deopt`. */
export class DeoptTrace {
  readonly #found = new Map<string, Deoptimisation>();
  #phase = '';

  /** Takes a line of a fork's output. False means that the measured code printed it. */
  read(line: string): boolean {
    if (line.includes(PHASE_MARK)) {
      this.#phase = line.split(PHASE_MARK)[1]!;
      return line.startsWith(PHASE_MARK);
    }
    const match = (BAILOUT.exec(line) ?? INVALIDATION.exec(line))?.groups;
    if (!match) return OTHER_TRACE.test(line);
    const name = match.name || '(anonymous)';
    if (!line.includes(LAZY) && !OWN_FUNCTION.test(name)) this.#count(name, match.reason!);
    return true;
  }

  /** What was found, the most frequent during measurement first. */
  list(): Deoptimisation[] {
    return [...this.#found.values()].sort(
      (a, b) => b.inMeasurement - a.inMeasurement || b.inWarmup - a.inWarmup,
    );
  }

  #count(name: string, reason: string): void {
    if (this.#phase !== 'warmup' && this.#phase !== 'measurement') return;
    const key = `${name}\n${reason}`;
    const entry = this.#found.get(key) ?? { name, reason, inWarmup: 0, inMeasurement: 0 };
    entry[this.#phase === 'warmup' ? 'inWarmup' : 'inMeasurement']++;
    this.#found.set(key, entry);
  }
}
