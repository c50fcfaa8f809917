import type { FastifyInstance } from 'fastify';
import { currentAgent } from '../../agent/factory.js';
import { ConfigError } from '../../config/error.js';
import { addAdminRoutes } from '../../server/admin-routes.js';
import { addMetricsRoute } from '../../server/metrics-route.js';
import type { Routes } from '../../server/routes.js';
import type { AppSource } from '../../server/served.js';
import { timingOf } from '../http/request-timing.js';

/** Which of the agent's routes go on an app's own server. */
export interface MountOptions {
  metrics?: boolean | string;
  admin?: boolean;
  adminToken?: string | undefined;
}

/** Adds them, untimed. Throws a ConfigError for a bad path, or for admin routes without a token. */
export function mountRoutes(app: FastifyInstance, options: MountOptions): void {
  const { metrics, admin, adminToken } = options;
  const path = metrics === true ? '/metrics' : metrics;
  if (path && !(typeof path === 'string' && path.startsWith('/'))) {
    const problem = `metrics is ${JSON.stringify(path)}; it must be true or a path, such as "/metrics"`;
    throw new ConfigError(problem, { key: 'metrics' });
  }
  const token = (): string | undefined => adminToken || currentAgent().serving.token;
  if (admin && typeof token() !== 'string') {
    throw new ConfigError(
      "admin routes on the app's server need a token; give the plugin an adminToken, or set server.adminToken",
      { key: 'adminToken' },
    );
  }
  const source: AppSource = () => currentAgent().app();
  currentAgent().serving.mount();
  app.register(async (scope: FastifyInstance) => {
    scope.addHook('onRequest', (request, _reply, done) => {
      timingOf(request.raw)?.stopWatch.reset();
      done();
    });
    // Fastify's types are too generic to match ours, though its methods do.
    const routes = scope as unknown as Routes;
    if (path) addMetricsRoute(routes, source, path);
    // The app may sit behind a proxy on the same host, so loopback proves nothing here.
    if (admin) addAdminRoutes(routes, source, { token, loopback: false });
  });
}
