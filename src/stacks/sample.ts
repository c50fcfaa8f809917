/** One function on a stack. */
export interface Frame {
  readonly name: string;
  /** Relative to the working directory where it lies inside it. Empty for native code. */
  readonly file: string;
  /** Where the function begins, from 1. It is 0 for native code. */
  readonly line: number;
}

/** The function that a held event loop is put down to. */
export interface Culprit {
  readonly name: string;
  /** `FILE:LINE`. */
  readonly at: string;
}

/** What ran during one stretch of a held event loop. Times are readings of the system clock. */
export interface Sample {
  readonly fromMs: number;
  readonly toMs: number;
  /** The innermost function comes first. */
  readonly stack: readonly Frame[];
  /** The nearest function of the app's own, if the stack has one. */
  readonly culprit: Culprit | undefined;
  /** The stopwatch that was current. Background work has none. */
  readonly owner: object | undefined;
}

/** The frames that a stack keeps. */
export const MAX_FRAMES = 64;

/** A stack as an entry shows it: `render (src/reports.ts:41)`, the innermost function first. */
export function stackLines(stack: readonly Frame[]): string[] {
  return stack.map(({ name, file, line }) => (file ? `${name} (${file}:${line})` : name));
}

/** The name of a function that has none. */
export const ANONYMOUS = '(anonymous)';
