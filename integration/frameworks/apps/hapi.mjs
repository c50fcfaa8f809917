import { PassThrough } from 'node:stream';
import Hapi from '@hapi/hapi';
// explicit: import { timeHapi } from 'speed4j/http';
import { announce, lookUp } from './service.mjs';

const endless = (type) => (_, h) => {
  const stream = new PassThrough();
  stream.write(':\n\n');
  return h.response(stream).type(type);
};
const stranger = (request, h) =>
  request.query.stranger ? h.response().code(401).takeover() : h.continue;
const users = {
  name: 'users',
  register(server) {
    const get = (path, handler) => server.route({ method: 'GET', path, handler });
    server.ext('onPreAuth', stranger);
    get('/{id}', lookUp);
    get('/{id}/fail', () => Promise.reject(new Error('broken')));
    get('/{id}/endless', endless('text/plain'));
    get('/{id}/events', endless('text/event-stream'));
  },
};

async function main() {
  const server = Hapi.server({ host: '127.0.0.1', debug: false });
  // explicit: await server.register(timeHapi());
  await server.register(users, { routes: { prefix: '/api/v1/orgs/{org}/users' } });
  server.route({ method: 'GET', path: '/api/health', handler: () => 'up' });
  await server.start();
  announce(server.listener);
}
main();
