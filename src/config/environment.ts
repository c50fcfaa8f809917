import { type Entry, FileMap } from './entries.js';

/** A reference that is malformed or, with a name, one to an unset variable without a default. */
export class BadReference {
  constructor(readonly name?: string) {}
}

const REFERENCE = /\$\$\{|\$\{(?:([a-z_]\w*)(?:(:?-)([^{}]*))?\})?/gi;

/** Taken as it stands, `$TOKEN` would be a token that anyone can guess, and `$LOGS/a` a new folder. */
const WITHOUT_BRACES = /^\$[A-Z_][A-Z\d_]*(\/|$)/;

/**
 * Replaces `${NAME}`, `${NAME:-default}` and `${NAME-default}` as a shell does, and `$${` with
 * `${`. It works on parsed values, so a variable's content is never read as YAML or expanded again.
 */
export function expandVariables(value: unknown): unknown {
  if (typeof value === 'string' && WITHOUT_BRACES.test(value)) throw new BadReference();
  return expand(value);
}

function expand(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(expand);
  if (value instanceof FileMap) {
    return new FileMap(
      value.entries.map((entry): Entry => ({ ...entry, value: expand(entry.value) })),
    );
  }
  if (typeof value !== 'string') return value;
  return value.replace(REFERENCE, (whole, name?: string, operator?: string, fallback?: string) => {
    if (whole === '$${') return '${';
    if (name === undefined) throw new BadReference();
    const set = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    const content = operator === ':-' ? set || fallback : (set ?? fallback);
    if (content === undefined) throw new BadReference(name);
    return content;
  });
}
