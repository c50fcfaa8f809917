import { createServer } from 'node:http';
import Router from '@koa/router';
import Koa from 'koa';
import mount from 'koa-mount';
// explicit: import { timeKoa } from 'speed4j/http';
import { lookUp, serve } from './service.mjs';

const app = new Koa();
// explicit: app.use(timeKoa());
app.silent = true;

const users = new Router();
users.use((ctx, next) => {
  if (!ctx.query.stranger) return next();
  ctx.status = 401;
});
users.get('/:id', async (ctx) => {
  ctx.body = await lookUp();
});
users.get('/:id/fail', (ctx) => ctx.throw(500));
users.get('/:id/endless', (ctx) => {
  ctx.respond = false;
  ctx.res.write('begun');
});
users.get('/:id/events', (ctx) => {
  ctx.respond = false;
  ctx.res.writeHead(200, { 'content-type': 'text/event-stream' }).write(':\n\n');
});
const orgs = new Router({ prefix: '/orgs' }).use('/:org/users', users.routes());
const version = new Koa().use(mount('/v1', orgs.routes()));
const top = new Router().get('/api/health', (ctx) => {
  ctx.body = 'up';
});

serve(createServer(app.use(mount('/api', version)).use(top.routes()).callback()));
