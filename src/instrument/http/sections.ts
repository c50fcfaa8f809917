import { pathOf, type Status } from './request-tags.js';

/** A first segment that reads as a name, and not as an id or a file. */
const SECTION = /^\/(?:[a-z][a-z_-]{0,23}|v\d{1,2})(?=\/|$)/;
const MAX_SECTIONS = 32;

/** For each known first segment, the route of everything below it. */
const sections = new Map<string, string>();

/**
 * A coarse route for a server whose router is unknown: `/`, `/posts` or `/posts/*`. Only a success
 * makes a segment known, so a scanner's guesses use none up.
 */
export function sectionOf(
  method: string | undefined,
  url: string | undefined,
  status: Status | undefined,
): string | undefined {
  const path = pathOf(url);
  if (path === '/') return path;
  const section = SECTION.exec(path)?.[0];
  if (section === undefined) return undefined;
  if (!sections.has(section) && sections.size < MAX_SECTIONS && provesPath(method, status)) {
    sections.set(section, `${section}/*`);
  }
  const below = sections.get(section);
  return below && (path.length > section.length + 1 ? below : section);
}

/** Whether an answer shows that its path exists. Many servers grant any HEAD and OPTIONS. */
function provesPath(method: string | undefined, status: Status | undefined): boolean {
  if (method === 'HEAD' || method === 'OPTIONS' || typeof status !== 'number') return false;
  return status < 300 || status === 304;
}
