import type { Socket } from 'node:net';
import { ownServers } from '../host/own-servers.js';
import { addAdminRoutes } from '../server/admin-routes.js';
import { createFastify } from '../server/create-fastify.js';
import { addMetricsRoute } from '../server/metrics-route.js';
import { addOwnMetricsRoutes } from '../server/own-metrics.js';
import type { AppSource } from '../server/served.js';

/** Answers the requests that the app's other processes pass on, over the group's private socket. */
export class HubServer {
  readonly #fastify = createFastify();
  readonly #sockets = new Set<Socket>();

  constructor(source: AppSource) {
    ownServers.add(this.#fastify.server);
    addMetricsRoute(this.#fastify, source, '/metrics');
    addAdminRoutes(this.#fastify, source);
    addOwnMetricsRoutes(this.#fastify, source);
  }

  /** Takes a paused socket. */
  accept(socket: Socket): void {
    this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    this.#fastify.ready(() => {
      this.#fastify.server.emit('connection', socket);
      socket.resume();
    });
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
