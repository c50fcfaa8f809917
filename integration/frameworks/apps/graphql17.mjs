import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { buildSchema, graphql } from 'graphql17';
import { resolvers, typeDefs } from './schema.mjs';
import { serve } from './service.mjs';

const schema = buildSchema(typeDefs);
const rootValue = { ...resolvers.Query, ...resolvers.Mutation };
serve(
  createServer(async (request, response) => {
    const { query: source, operationName } = await json(request);
    response.end(JSON.stringify(await graphql({ schema, rootValue, source, operationName })));
  }),
);
