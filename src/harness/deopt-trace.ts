import { LOOP_NAME, PHASE_MARK } from './protocol.js';
import type { Deoptimisation } from './results.js';

const BAILOUT =
  /\[bailout \(kind: [^,]*, reason: (?<reason>.*?)\): begin\. .*?<JSFunction (?<name>.*?) ?\(sfi/;
const INVALIDATION =
  /\[marking dependent code .*?<SharedFunctionInfo ?(?<name>.*?)>\).* reason: (?<reason>.*)\]/;
// The last three match the pieces of lines that two threads printed at once.
const OTHER_TRACE = /\[(bailout|marking dependent)|<SharedFunctionInfo|<JSFunction|, opt id \d/;
// A lazy bailout follows an invalidation, which is counted. The other is a step to better code.
const NO_LOSS = /kind: deopt-lazy|reason: prepare for on stack replacement/;
const LOOP = /^(asyncB|b)enchmarkLoop$/;
const OWN_FUNCTION = /^(speed4j[A-Z]|bucketOf$)/;

/** Counts deoptimisations in what forks print under `--trace-deopt`. */
export class DeoptTrace {
  readonly #found = new Map<string, Deoptimisation>();
  #phase = '';
  #unfinished = '';

  /** Takes a line of a fork's output, and gives it back if the measured code printed it. */
  read(piece: string): string | undefined {
    const [text, phase] = (this.#unfinished + piece).split(PHASE_MARK) as [string, string?];
    // A mark can land in the middle of another thread's line, whose rest comes next.
    this.#unfinished = phase === undefined ? '' : text;
    if (phase !== undefined) {
      this.#phase = phase;
      return undefined;
    }
    const match = (BAILOUT.exec(text) ?? INVALIDATION.exec(text))?.groups;
    if (!match) return OTHER_TRACE.test(text) ? undefined : text;
    const name = match.name || '(anonymous)';
    if (!NO_LOSS.test(text) && !OWN_FUNCTION.test(name)) {
      this.#count(LOOP.test(name) ? LOOP_NAME : name, match.reason!);
    }
    return undefined;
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
