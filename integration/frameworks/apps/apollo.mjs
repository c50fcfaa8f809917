import { createServer } from 'node:http';
import { ApolloServer } from '@apollo/server';
import express from 'express';
// explicit: import { timeGraphql, timeRequests } from 'speed4j/http';
import { resolvers, typeDefs } from './schema.mjs';
import { serve } from './service.mjs';

const plugins = [];
const app = express();
// explicit: plugins.push(timeGraphql());
// explicit: app.use(timeRequests());
const apollo = new ApolloServer({ typeDefs, resolvers, plugins });
app.post('/graphql', express.json(), async (request, response) => {
  const { body } = await apollo.executeOperation(request.body);
  response.json(body.singleResult);
});
apollo.start().then(() => serve(createServer(app)));
