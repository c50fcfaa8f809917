import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { addAdminRoutes } from '../server/admin-routes.js';
import { addMetricsRoute } from '../server/metrics-route.js';
import { addOwnMetricsRoutes } from '../server/own-metrics.js';
import { createPlainServer } from '../server/plain-server.js';
import type { AppSource } from '../server/served.js';

/** Answers the requests that the app's other processes pass on, over the group's private socket. */
export class HubServer {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();

  constructor(source: AppSource) {
    this.#server = createPlainServer((routes) => {
      addMetricsRoute(routes, source, '/metrics');
      addAdminRoutes(routes, source);
      addOwnMetricsRoutes(routes, source);
    });
  }

  /** Takes a paused socket. */
  accept(socket: Socket): void {
    this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    this.#server.emit('connection', socket);
    socket.resume();
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
