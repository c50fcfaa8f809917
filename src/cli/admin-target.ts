import { loadConfigFile, shownPath } from '../config/file.js';
import { resolveAgent } from '../config/layers.js';
import { serverKeys } from '../config/schema.js';
import { findConfigFile } from '../config/sources.js';
import { urlOf } from '../server/url.js';
import { quote } from '../text/spelling.js';

/** The server that a command talks to. */
export interface AdminTarget {
  /** Without a slash at its end. It has a path where an app has mounted the routes under one. */
  url: string;
  token: string | undefined;
}

/**
 * The URL is the given one, else that of the configuration file's server, else the default one.
 * The file's token goes to the file's own server alone.
 */
export function adminTarget(givenUrl: string | undefined, givenToken?: string): AdminTarget {
  const given = givenUrl === undefined ? undefined : parseUrl(givenUrl);
  const own = ownServer(given !== undefined);
  const url = given ?? own?.url ?? originOf(serverKeys.host.fallback, serverKeys.port.fallback);
  const fileToken = own && new URL(url).origin === own.url ? own.token : undefined;
  const token = (givenToken || process.env.SPEED4J_ADMIN_TOKEN || fileToken)?.trim() || undefined;
  if (token && /[^ -~]/.test(token)) throw new Error('the token must be printable ASCII');
  return { url, token };
}

/** A bare word is refused, since it is more likely a logger's name than a host's. */
function parseUrl(text: string): string {
  const full = /^[^/]+:\d+(\/|$)/.test(text) ? `http://${text}` : text;
  if (!/^https?:\/\//i.test(full) || !URL.canParse(full)) {
    throw new Error(
      `${quote(text)} is not a URL such as http://127.0.0.1:9464; a logger is named with --logger`,
    );
  }
  const { origin, pathname } = new URL(full);
  return origin + pathname.replace(/\/(metrics|admin\/loggers)?\/*$/, '');
}

function ownServer(isOptional: boolean): AdminTarget | undefined {
  const path = findConfigFile();
  try {
    const server = path && resolveAgent(loadConfigFile(path).agent).server;
    if (!server) return undefined;
    if (server.port === 0) {
      throw new Error(`${shownPath(path)} leaves the server's port to chance; give the URL`);
    }
    return { url: originOf(server.host, server.port), token: server.adminToken };
  } catch (error) {
    // With a URL, the file in this folder may well be another app's.
    if (isOptional) return undefined;
    throw error;
  }
}

function originOf(bound: string, port: number): string {
  return new URL(urlOf(bound, port)).origin;
}
