// One contender's server. It answers its parent's questions, and ends with it.
import Fastify from 'fastify';
import { answerParent } from '../answer-parent.cjs';
import { CONTENDERS } from './contenders.mjs';

const app = Fastify();
const timed = await CONTENDERS[process.argv[2]](app);
for (const name of ['users', 'orders', 'products', 'carts']) {
  app.get(`/${name}/:id`, async (request) => ({ id: request.params.id }));
}
await app.listen({ host: '127.0.0.1', port: 0 });

answerParent(app.server.address().port, timed);
