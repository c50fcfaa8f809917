import { createServer } from 'node:http';
import { initTRPC } from '@trpc/server';
import { createExpressMiddleware } from '@trpc/server/adapters/express';
import express from 'express';
// explicit: import { timeRequests, timeTrpc } from 'speed4j/http';
import { lookUp, serve } from './service.mjs';

const t = initTRPC.context().create();
const app = express();
// explicit: t.procedure = t.procedure.use(timeTrpc());
// explicit: app.use(timeRequests());
const router = t.router({
  user: t.router({
    byId: t.procedure.query(lookUp),
    broken: t.procedure.query(() => Promise.reject(new Error('broken'))),
    pay: t.procedure.mutation(() => 'paid'),
  }),
});
serve(createServer(app.use('/trpc', createExpressMiddleware({ router }))));
