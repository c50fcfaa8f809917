import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../test/support/folders';
import { runNode } from '../../test/support/processes';
import { frameworksProject } from './projects';

const LINES = `
  import { ApolloServer } from '@apollo/server';
  import Hapi from '@hapi/hapi';
  import { initTRPC } from '@trpc/server';
  import { Worker } from 'bullmq';
  import { createYoga } from 'graphql-yoga';
  import { type Context, Hono } from 'hono';
  import Koa from 'koa';
  import { StopWatchFactory } from 'speed4j';
  import { timeGraphql, timeHapi, timeHono, timeKoa, timeTrpc } from 'speed4j/http';

  new Koa().use(timeKoa()).use(timeKoa<Koa.Context>({ skip: (ctx) => ctx.path === '/' }));
  new Hono().use(timeHono()).use(timeHono<Context>({ skip: (c) => c.req.path === '/' }));
  await Hapi.server().register(timeHapi());
  await Hapi.server().register(timeHapi<Hapi.Request>({ skip: ({ path }) => path === '/' }));
  new ApolloServer({ typeDefs: '', plugins: [timeGraphql()] });
  createYoga({ plugins: [timeGraphql()] });
  const t = initTRPC.context<{ user: string }>().create();
  t.procedure.use(timeTrpc()).query(({ ctx }): string => ctx.user);
  const jobs = StopWatchFactory.getInstance('jobs');
  new Worker<{}, number>('mail', (job) => jobs.time(job.name, (sw) => sw.run(async () => 1)), { connection: {} });`;

test("each framework's own types accept its line", async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'esnext',
    module: 'nodenext',
    types: ['node'],
  };
  const cwd = frameworksProject({
    'lines.mts': LINES,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  expect(await runNode([tsc], { cwd })).toMatchObject({ code: 0, stdout: '' });
});
