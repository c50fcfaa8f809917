import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

/** Who may use the admin routes. */
export interface Access {
  /** Read for each request, so that a reload changes it. */
  token(): string | undefined;
  /** Whether requests without a token can only come from this host. */
  readonly loopback: boolean;
}

/** Why a request is turned away. */
export interface Refusal {
  status: 401 | 403 | 404;
  error: string;
}

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1|::ffff:127(\.\d{1,3}){3})$/i;

/** Whether a host name or address can only mean this machine. */
export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host.replace(/^\[(.*)\]$/, '$1'));
}

/** The refusal for a request to an admin route, if there is one. */
export function refusalOf(headers: IncomingHttpHeaders, access: Access): Refusal | undefined {
  const token = access.token();
  if (token) {
    const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
    // Digests have one length, so the comparison tells nothing of the token's.
    if (timingSafeEqual(digest(given), digest(token))) return undefined;
    return { status: 401, error: 'this route needs the header Authorization: Bearer TOKEN' };
  }
  if (!access.loopback) {
    return { status: 404, error: 'there are no admin routes here without an adminToken' };
  }
  const { host = '', origin } = headers;
  if (!isLoopback(host.replace(/:\d+$/, ''))) {
    return { status: 403, error: 'without an adminToken, the Host header must name loopback' };
  }
  const site = headers['sec-fetch-site'];
  if ((origin && origin !== `http://${host}`) || site === 'cross-site' || site === 'same-site') {
    return { status: 403, error: 'without an adminToken, other sites are refused' };
  }
  return undefined;
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
