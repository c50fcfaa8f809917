import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { streamSSE, streamText } from 'hono/streaming';
// explicit: import { timeHono } from 'speed4j/http';
import { lookUp, serve } from './service.mjs';

const app = new Hono();
// explicit: app.use(timeHono());

const endless = (stream) =>
  new Promise((resolve) => stream.write(':\n\n').then(() => stream.onAbort(resolve)));
const users = new Hono()
  .use((c, next) => (c.req.query('stranger') ? c.text('who?', 401) : next()))
  .onError((_, c) => c.text('failed', 500))
  .get('/:id', async (c) => c.text(await lookUp()))
  .get('/:id/fail', () => Promise.reject(new Error('broken')))
  .get('/:id/endless', (c) => streamText(c, endless))
  .get('/:id/events', (c) => streamSSE(c, endless));
app.route('/api', new Hono().basePath('/v1').route('/orgs/:org/users', users));
app.get('/api/health', () => new Response('up'));

serve(createAdaptorServer(app));
