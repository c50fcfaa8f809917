import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { json } from 'node:stream/consumers';
import type { Snapshot } from '../aggregate/snapshot.js';
import { reasonOf } from '../host/warn.js';
import { quote } from '../text/spelling.js';
import type { AdminTarget } from './admin-target.js';

/** A logger as `GET /admin/loggers` lists it. */
export interface LoggerState {
  name: string;
  settings: Record<string, unknown> & { slowLog?: { enabled?: boolean } };
  state: { tagsOverflowed: boolean; dropped: Record<string, number>; outputFailing: boolean };
}

/** A logger as its own route shows it. */
export interface LoggerDetail extends LoggerState {
  lastPeriod: Snapshot | null;
  thresholdsMs: Record<string, number>;
}

const ANSWER_TIMEOUT_MS = 10_000;
/** Three of the stream's heartbeats. */
const STREAM_TIMEOUT_MS = 30_000;
const PROBLEMS: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there; is the app running, with the server key set?',
  ENOTFOUND: 'there is no such host',
  ECONNRESET: 'it closed the connection',
  EPROTO: 'it does not speak TLS; try http://',
};

/** The path of a logger's admin route. */
export function loggerPath(name: string): string {
  return `/admin/loggers/${encodeURIComponent(name)}`;
}

/** Talks to the admin routes. Each failure is an error of one line. It follows no redirect. */
export class AdminClient {
  constructor(readonly target: AdminTarget) {}

  /** The app's loggers, or only the named one, which must exist. */
  async loggers(only?: string): Promise<{ processes: number; loggers: LoggerState[] }> {
    const all = await this.json<{ processes: number; loggers: LoggerState[] }>('/admin/loggers');
    if (!Array.isArray(all.loggers) || !all.loggers.every((each) => each?.settings && each.state)) {
      throw this.#notOurs();
    }
    const loggers = all.loggers.filter(({ name }) => name === (only ?? name));
    if (only === undefined || loggers.length > 0) return { ...all, loggers };
    const known = all.loggers.map(({ name }) => name).join(', ') || 'none';
    throw new Error(`there is no logger ${quote(only)}; the loggers are: ${known}`);
  }

  /** A route's answer: to a GET, or with `changes` to a PATCH. */
  async json<Answer>(path: string, changes?: object): Promise<Answer> {
    const response = await this.#ask(path, 'application/json', ANSWER_TIMEOUT_MS, changes);
    const answer = await json(response).catch(() => undefined);
    if (!response.complete) throw new Error(`${this.target.url}: its answer broke off`);
    if (typeof answer !== 'object' || answer === null) throw this.#notOurs();
    return answer as Answer;
  }

  /** Opens a stream of server-sent events. */
  stream(path: string): Promise<IncomingMessage> {
    return this.#ask(path, 'text/event-stream', STREAM_TIMEOUT_MS);
  }

  async #ask(
    path: string,
    accept: string,
    timeout: number,
    body?: object,
  ): Promise<IncomingMessage> {
    const { url, token } = this.target;
    const headers = {
      accept,
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body && { 'content-type': 'application/json' }),
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { method: body ? 'PATCH' : 'GET', headers, timeout, agent: false };
      const request = (url.startsWith('https') ? https : http).request(
        url + path,
        options,
        resolve,
      );
      request.on('timeout', () => request.destroy(new Error('it does not answer')));
      request.on('error', (error: NodeJS.ErrnoException) => {
        reject(new Error(`cannot reach ${url}: ${PROBLEMS[error.code ?? ''] ?? reasonOf(error)}`));
      });
      request.end(body && JSON.stringify(body));
    });
    if (response.statusCode === 200) return response;
    throw await this.#refusal(response);
  }

  async #refusal(response: IncomingMessage): Promise<Error> {
    const { url, token } = this.target;
    const { statusCode: status } = response;
    const { error, statusCode } = Object(await json(response).catch(() => undefined));
    if (status === 401) {
      const fix = 'give it with --token or SPEED4J_ADMIN_TOKEN';
      return new Error(
        token ? `${url} refuses this token` : `${url} needs the admin token; ${fix}`,
      );
    }
    // Fastify's own errors, such as for a path that is not ours, repeat the status.
    if (typeof error !== 'string' || statusCode !== undefined) return this.#notOurs(status);
    return new Error(status === 400 ? error : `${url}: ${error}`);
  }

  #notOurs(status = 200): Error {
    return new Error(`${this.target.url} does not answer as a speed4j server (HTTP ${status})`);
  }
}
