import { type Entry, FileMap } from './entries.js';

/** A variable that a file names, without a default, and that is not set. */
export class UnsetVariable {
  constructor(readonly name: string) {}
}

const REFERENCE = /\$\$\{|\$\{([a-z_]\w*)(?:(:?-)([^{}]*))?\}/gi;

/**
 * Replaces `${NAME}`, `${NAME:-default}` and `${NAME-default}` as a shell does, and `$${` with
 * `${`. It works on parsed values, so a variable's content is never read as YAML or expanded again.
 */
export function expandVariables(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(expandVariables);
  if (value instanceof FileMap) {
    return new FileMap(
      value.entries.map((entry): Entry => ({ ...entry, value: expandVariables(entry.value) })),
    );
  }
  if (typeof value !== 'string') return value;
  return value.replace(REFERENCE, (_, name?: string, operator?: string, fallback?: string) => {
    if (name === undefined) return '${';
    const set = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    const content = operator === ':-' ? set || fallback : (set ?? fallback);
    if (content === undefined) throw new UnsetVariable(name);
    return content;
  });
}
