import type { TableRows } from '../server/dashboard/data.js';
import type { SlowEntry } from '../slowlog/entry.js';

/** What the page reads of one logger in `GET /admin/loggers`. */
export interface LoggerState {
  name: string;
  settings: {
    enabled: boolean;
    period: string;
    maxTags: number;
    slowLog: { enabled: boolean; percentile: number; minMs: number; alwaysMs?: number };
  };
  state: {
    tagsOverflowed: boolean;
    dropped: Record<string, number>;
    outputErrors: number;
    outputFailing: boolean;
  };
}

/** The answer of `GET /admin/loggers`. */
export interface AppState {
  processes: number;
  loggers: LoggerState[];
}

/** The server answered, but not with success. */
export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const TOKEN_KEY = 'speed4j-token';
const TIMEOUT_MS = 15_000;
/** The server sends a comment every 10 s, so a stream that is silent for this long is dead. */
const SILENCE_MS = 30_000;

let token = withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? '';

/** Whether requests carry a token. */
export function hasToken(): boolean {
  return token !== '';
}

/** Sets the admin token for this tab. An empty one removes it. */
export function setToken(value: string): void {
  token = value;
  withStorage((storage) => storage.setItem(TOKEN_KEY, value));
}

/** The address of one of a logger's routes. It is relative, so that a proxy may add a prefix. */
export function routeOf(logger: string, rest = '', query?: Record<string, string>): string {
  const search = query ? `?${new URLSearchParams(query)}` : '';
  return `admin/loggers/${encodeURIComponent(logger)}${rest}${search}`;
}

/** Makes a request with the token. Throws `Refused` for a status that is not success. */
export async function send(url: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  if (token) headers.set('authorization', `Bearer ${token}`);
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...init, headers });
  if (response.ok) return response;
  const body = (await response.json().catch(() => null)) as { error?: string } | null;
  throw new Refused(response.status, body?.error ?? `the server answered ${response.status}`);
}

/** As `send`, for an answer in JSON. */
export async function read<Answer>(url: string, init?: RequestInit): Promise<Answer> {
  return (await send(url, init)).json();
}

/** What follows a logger's slow log. */
export interface SlowFollower {
  /** Called first, with the entries that the server has kept, oldest first. */
  onKept(entries: SlowEntry[]): void;
  /** May repeat some of the kept ones. */
  onNew(entries: SlowEntry[]): void;
}

/** Follows a slow log until the stream ends. EventSource would do, if it could send the token. */
export async function followSlow(
  logger: string,
  control: AbortController,
  follower: SlowFollower,
): Promise<void> {
  const { signal } = control;
  const url = routeOf(logger, '/slow');
  let watchdog = setTimeout(() => control.abort(), SILENCE_MS);
  try {
    // The stream opens first, so that no entry falls between the two requests.
    const stream = await send(url, { signal, headers: { accept: 'text/event-stream' } });
    follower.onKept((await read<{ entries: SlowEntry[] }>(url, { signal })).entries);
    const reader = stream.body!.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = '', part = await reader.read(); !part.done; part = await reader.read()) {
      if (signal.aborted) return;
      clearTimeout(watchdog);
      watchdog = setTimeout(() => control.abort(), SILENCE_MS);
      const lines = (rest + part.value).split('\n');
      rest = lines.pop()!;
      const events = lines.filter((line) => line.startsWith('data: '));
      follower.onNew(events.map((line) => JSON.parse(line.slice('data: '.length))));
    }
  } finally {
    clearTimeout(watchdog);
    control.abort();
  }
}

/** Saves the report behind a table as a file. */
export function downloadReport(table: TableRows, format: string): Promise<void> {
  const { logger, span: of } = table;
  const [from = '', to = ''] = [table.start, table.end].map((ms) => new Date(ms).toISOString());
  const query: Record<string, string> = of === 'range' ? { format, from, to } : { format, of };
  const name = `speed4j-${logger}-${of}.${format === 'table' ? 'txt' : format}`;
  return download(routeOf(logger, '/report', query), name);
}

/** Saves an answer as a file. A plain link could not send the token. */
export async function download(url: string, name: string): Promise<void> {
  const response = await send(url);
  const link = document.createElement('a');
  // Under its own type, an HTML report could be opened as a page of this origin.
  const file = new Blob([await response.blob()], { type: 'application/octet-stream' });
  link.href = URL.createObjectURL(file);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), TIMEOUT_MS);
}

/** A browser that blocks storage throws; the token then lasts until the page is left. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

/** The last answer of one of the dashboard's routes, which is asked again only when it must be. */
export class Latest<Answer> {
  #key = '';
  #answer: Answer | undefined;

  constructor(private readonly route: string) {}

  /** Gives the same object while the logger, the query and the version stay the same. */
  async get(
    logger: string,
    query: Record<string, string>,
    version: string,
    signal: AbortSignal,
  ): Promise<Answer> {
    const url = routeOf(logger, `/dashboard/${this.route}`, query);
    if (`${url} ${version}` !== this.#key) {
      const answer = await read<Answer>(url, { signal });
      signal.throwIfAborted();
      this.#key = `${url} ${version}`;
      this.#answer = answer;
    }
    return this.#answer!;
  }
}
