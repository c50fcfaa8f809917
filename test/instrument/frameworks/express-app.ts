import { visit } from '../requests';

/** An app for Express 4 and 5 that takes a request on every kind of way through its routers. */
export const expressApp = (firstLine = '') => `
  import { createServer } from 'node:http';
  import express from 'express';
  const { Router } = express;
  const app = express().set('env', 'test');
  ${firstLine}
  const answer = (req, res) => res.json({ ...req }.baseUrl);
  const pass = (req, res, next) => next();
  const fail = (req, res, next) => next(new Error('broken'));
  app.response.writeHead = function (...args) {
    return express.response.writeHead.apply(this.set('x-own', 'yes'), args);
  };
  app.use((req, res, next) => { req.method = req.query.as ?? req.method; next(); });
  app.get('/', answer).delete('/things/:id', answer);

  const repos = Router().get('/', answer).get('/:repo', answer).get('/:repo/fail', fail);
  repos.param('repo', (req, res, next, name) => {
    if (name === 'secret') res.status(403).end();
    else next(name === 'bad' ? new Error('bad') : undefined);
  });
  app.use('/:tenant', Router().use(pass).get('/never', answer));
  app.use('/orgs/:org', Router().use('/repos', repos));
  app.use('/mine', repos);
  app.use('/shop/:name', express().get('/cart', answer).get('/cart/fail', fail));
  app.use('/api', pass).get('/api/health', answer);
  app.use('/files/:user', answer);
  app.use('/early', (req, res, next) => { res.flushHeaders(); next(); });
  app.get('/early/:id', (req, res) => res.end());
  app.use('/done', (req, res, next) => { res.end(); next(); }).get('/done/:id', pass);
  app.get('/skip/:id', (req, res, next) => next('route')).get('/skip/:other', answer);
  app.get('/old', (req, res) => { req.url = '/mine/new'; app.handle(req, res); });
  app.use((error, req, res, next) => res.status(500).end());
  const server = createServer(app);`;

/** Each request, and the tag that it must get. */
const TAGS = {
  '/': 'GET / 200',
  '/things/1?as=DELETE': 'DELETE /things/:id 200',
  '/orgs/a/repos': 'GET /orgs/:org/repos 200',
  '/orgs/a/repos/b': 'GET /orgs/:org/repos/:repo 200',
  '/orgs/a/repos/b/fail': 'GET /orgs/:org/repos/:repo/fail 500',
  '/orgs/a/repos/secret': 'GET /orgs/:org/repos/:repo 403',
  '/orgs/a/repos/bad': 'GET /orgs/:org/repos/:repo 500',
  '/mine/b': 'GET /mine/:repo 200',
  '/old': 'GET /mine/:repo 200',
  '/shop/a/cart': 'GET /shop/:name/cart 200',
  '/shop/a/cart/fail': 'GET /shop/:name/cart/fail 500',
  '/api/health': 'GET /api/health 200',
  '/files/ann/a.png': 'GET /files/:user/* 200',
  '/early/1': 'GET /early/:id 200',
  '/skip/1': 'GET /skip/:other 200',
  '/done/1': 'GET /done/* 200',
  '/orgs/a/nothing': 'GET [unmatched] 404',
};

const ROUNDS = 3;

/** Makes those requests, several times each and all at once. */
export async function visitExpressApp(url) {
  await visit(`${url}/api/health`, { method: 'HEAD' });
  const paths = Array(ROUNDS).fill(Object.keys(TAGS)).flat();
  await Promise.all(paths.map((path) => visit(url + path)));
}

export const EXPRESS_COUNTS = { 'HEAD /api/health 200': 1 };
for (const tag of Object.values(TAGS)) EXPRESS_COUNTS[tag] = (EXPRESS_COUNTS[tag] ?? 0) + ROUNDS;
