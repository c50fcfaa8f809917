const BRAND = Symbol.for('speed4j.ConfigError');

/** Where a bad setting was found. Lines and columns count from 1. */
export interface ConfigPlace {
  file?: string | undefined;
  line?: number | undefined;
  column?: number | undefined;
  key?: string | undefined;
}

/** Puts `file:line:column: `, or as much of it as is known, before a problem. */
export function atPlace(problem: string, { file, line, column }: ConfigPlace): string {
  if (file === undefined) return problem;
  return `${[file, line, column].filter((part) => part !== undefined).join(':')}: ${problem}`;
}

/**
 * Bad settings, thrown by the call that loads them. The message names the place, the value and
 * the fix: `speed4j.yaml:7:19: slowLog.percentile is 990; it must be above 0 and below 100`.
 */
export class ConfigError extends Error {
  /** The configuration file, unless the setting came from code or over HTTP. */
  declare readonly file?: string;
  /** The line in the file, from 1. */
  declare readonly line?: number;
  /** The column in the line, from 1. */
  declare readonly column?: number;
  /** The setting, such as `slowLog.percentile`. */
  declare readonly key?: string;

  constructor(problem: string, place: ConfigPlace = {}) {
    super(atPlace(problem, place));
    for (const part of ['file', 'line', 'column', 'key'] as const) {
      if (place[part] !== undefined) Object.assign(this, { [part]: place[part] });
    }
  }

  /** Also true for an error from another copy of the package, which may own the process's agent. */
  static override [Symbol.hasInstance](value: unknown): value is ConfigError {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

Object.defineProperties(ConfigError.prototype, {
  name: { value: 'ConfigError', writable: true, configurable: true },
  [BRAND]: { value: true },
});
