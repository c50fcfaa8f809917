import { pathOf, type Status, UNMATCHED } from '../http/request-tags.js';

/** What Next.js notes about a request as it routes it. */
interface RequestMeta {
  /** The page that the router chose. It stays when an error page answers in its place. */
  invokeOutput?: unknown;
  match?: { definition?: { pathname?: unknown } };
}

const META: unique symbol = Symbol.for('NextInternalRequestMeta');
const ERROR_PAGES = new Set(['/_error', '/_not-found', '/_global-error', '/404', '/500']);
/** What Next.js serves itself. There may be a `basePath` before it. */
const OWN_PATH = /\/_next\/(?:static\/|image$)/;

/** The page or handler that took a request, or `undefined` if Next.js never had the request. */
export function nextRouteOf(
  request: object,
  url: string | undefined,
  status: Status | undefined,
): string | undefined {
  const meta = (request as { [META]?: RequestMeta })[META];
  if (!meta) return undefined;
  const page = [meta.match?.definition?.pathname, meta.invokeOutput].find(isPage);
  if (page !== undefined) return page;
  const own = status === 404 ? undefined : OWN_PATH.exec(pathOf(url))?.[0];
  return own?.replace(/\/$/, '/*') ?? UNMATCHED;
}

function isPage(path: unknown): path is string {
  return typeof path === 'string' && path !== '' && !ERROR_PAGES.has(path);
}
