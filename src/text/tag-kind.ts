/** What a tag times: incoming requests, outgoing calls, database queries, or anything else. */
export type TagKind = 'request' | 'call' | 'query' | 'other';

/** What the spelling of a tag says about it. */
export interface TagParts {
  kind: TagKind;
  /** The tag without its outcome, so that all outcomes of one route or query share it. */
  route: string;
  /** An HTTP status, `aborted`, `error`, or nothing. */
  outcome: string;
  isFailure: boolean;
}

const HTTP = /^([A-Z][A-Z-]* (?:(https?:\/\/)|[/[*{^(]).*) (\d{3}|aborted|error)$/s;
const QUERY = /^(postgresql|mysql|sqlite|redis|mongodb) /;
const FAILED = ':error';

/** Takes a tag apart. A client that leaves is no failure of the app, but an aborted call is one. */
export function partsOf(tag: string): TagParts {
  const [, route, origin, outcome] = HTTP.exec(tag) ?? [];
  if (route && outcome) {
    const isFailure = outcome === 'aborted' ? origin !== undefined : /^(5|error)/.test(outcome);
    return { kind: origin ? 'call' : 'request', route, outcome, isFailure };
  }
  const kind = QUERY.test(tag) ? 'query' : 'other';
  return tag.endsWith(FAILED)
    ? { kind, route: tag.slice(0, -FAILED.length), outcome: 'error', isFailure: true }
    : { kind, route: tag, outcome: '', isFailure: false };
}

/** Whether a tag is the one named or, where tags are grouped, an outcome of the route named. */
export function isUnder(tag: string, name: string, grouped: boolean): boolean {
  return tag === name || (grouped && tag.startsWith(name) && partsOf(tag).route === name);
}
