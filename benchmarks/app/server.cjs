// The reference app: an Express route of five awaited, timed steps. With DATABASE_URL, each step
// makes a query. The argument says what times the steps.
const http = require('node:http');
const express = require('express');
const { answerParent } = require('../answer-parent.cjs');

const STEPS = ['session', 'user', 'cart', 'prices', 'audit'];
const untimed = (_, work) => work();

const WAYS = {
  bare: () => ({ step: untimed }),

  floor() {
    const storage = new (require('node:async_hooks').AsyncLocalStorage)();
    return { step: untimed, serve: (app) => (req, res) => storage.run({}, app, req, res) };
  },

  speed4j() {
    const factory = require('speed4j').StopWatchFactory.getInstance('http');
    const requests = () => factory.totals().tags.filter(({ tag }) => tag.startsWith('GET '));
    return {
      step: (name, work) => factory.time(name, work),
      timed: () => requests().reduce((sum, { count }) => sum + count, 0),
    };
  },

  otel() {
    const { tracer, tracedRequests } = require('../peers/tracing.cjs');
    const step = (name, work) =>
      tracer.startActiveSpan(name, async (span) => {
        try {
          return await work();
        } finally {
          span.end();
        }
      });
    return { step, timed: tracedRequests };
  },
};

const { step, timed, serve = (app) => app } = WAYS[process.argv[2]]();
const connectionString = process.env.DATABASE_URL;
const pool = connectionString && new (require('pg').Pool)({ connectionString });
const work = pool
  ? (name, id) => pool.query(`select $1::int as ${name}_id`, [id])
  : async (name, id) => ({ name, id });

const app = express();
app.get('/:kind/:id', async (req, res) => {
  const { id } = req.params;
  for (const name of STEPS) await step(name, () => work(name, id));
  res.json({ id });
});
const server = http.createServer(serve(app));
server.listen(0, '127.0.0.1', () => answerParent(server.address().port, timed));
