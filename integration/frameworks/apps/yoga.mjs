import { createServer } from 'node:http';
import { createSchema, createYoga } from 'graphql-yoga';
// explicit: import { timeGraphql, timeRequests } from 'speed4j/http';
import { resolvers, typeDefs } from './schema.mjs';
import { serve } from './service.mjs';

const plugins = [];
// explicit: plugins.push(timeGraphql());
const yoga = createYoga({ schema: createSchema({ typeDefs, resolvers }), plugins, logging: false });
const server = createServer();
// explicit: const time = timeRequests({ route: () => '/graphql' });
// explicit: server.on('request', (request, response) => time(request, response, () => yoga(request, response)));
if (server.listenerCount('request') === 0) server.on('request', yoga);
serve(server);
