import type { Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { systemClock } from '../host/clock.js';
import { warn } from '../host/warn.js';
import { isLoopback } from './access.js';
import { addAdminRoutes } from './admin-routes.js';
import { addDashboardPage } from './dashboard/routes.js';
import { addMetricsRoute } from './metrics-route.js';
import { createPlainServer } from './plain-server.js';
import type { AppSource } from './served.js';
import { urlOf } from './url.js';

/** Where to listen, and with which token. */
export interface ServerOptions {
  readonly host: string;
  readonly port: number;
  /** Whether a free port will do when that one is in use. */
  readonly orAnotherPort: boolean;
  token(): string | undefined;
  /** How long the port may be in use before that is worth a warning. */
  readonly graceMs: number;
  /** Called when it has begun to listen, or has warned that it cannot. */
  onSettled(url: string | undefined): void;
}

const RETRY_MS = 200;
const MAX_CONNECTIONS = 256;

/** The agent's own HTTP server. It keeps trying for its port, and never keeps the process alive. */
export class MetricsServer {
  readonly #server: Server;
  readonly #startedMs = systemClock.now();
  #settled: Promise<void>;
  #closed = false;
  #warned = false;
  #cancelRetry: (() => void) | undefined;

  constructor(
    readonly options: ServerOptions,
    source: AppSource,
  ) {
    const access = { token: options.token, loopback: isLoopback(options.host) };
    this.#server = createPlainServer((routes) => {
      addMetricsRoute(routes, source, '/metrics');
      addAdminRoutes(routes, source, access);
      addDashboardPage(routes, access);
      routes.get('/healthz', () => ({ status: 'ok' }));
    });
    this.#server.maxConnections = MAX_CONNECTIONS;
    this.#server.unref().on('connection', (socket: Socket) => socket.unref());
    // A failed accept, for want of descriptors, is an error event too.
    this.#server.on('error', () => {});
    // Settings that follow in the same turn may move the server or close it.
    this.#settled = Promise.resolve().then(() => this.#listen());
  }

  /** Its address, or undefined while it has none. */
  get url(): string | undefined {
    const bound = this.#server.address() as AddressInfo | null;
    if (!bound || this.#closed) return undefined;
    return urlOf(bound.address, bound.port);
  }

  /** Resolves when the current attempt to listen has ended, either way. */
  settled(): Promise<void> {
    return this.#settled;
  }

  /** Gives the port up at once, and resolves when the connections are gone. */
  close(): Promise<void> {
    this.#closed = true;
    this.#cancelRetry?.();
    const server = this.#server;
    if (!server.listening) return Promise.resolve();
    return new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  }

  #listen(port: number = this.options.port): Promise<void> {
    if (this.#closed) return Promise.resolve();
    const server = this.#server;
    const { host, orAnotherPort, graceMs } = this.options;
    return new Promise((resolve) => {
      const listening = (): void => {
        server.off('error', failed);
        if (this.#closed) server.close();
        else this.options.onSettled(this.url);
        if (this.#warned && this.url) warn(`the server now listens on ${this.url}`);
        resolve();
      };
      const failed = (error: NodeJS.ErrnoException): void => {
        server.off('listening', listening);
        if (orAnotherPort && port !== 0 && error.code === 'EADDRINUSE') {
          resolve(this.#listen(0));
          return;
        }
        if (!this.#warned && systemClock.now() - this.#startedMs >= graceMs) {
          this.#warned = true;
          warn(`the server cannot listen on ${host}:${port}: ${error.message}; still trying`);
          this.options.onSettled(undefined);
        }
        if (!this.#closed) {
          this.#cancelRetry = systemClock.schedule(() => {
            this.#settled = this.#listen();
          }, RETRY_MS);
        }
        resolve();
      };
      // Without `exclusive`, a cluster's primary would own the socket.
      server.once('listening', listening).once('error', failed);
      server.listen({ host, port, exclusive: true });
    });
  }
}
