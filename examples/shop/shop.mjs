import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import { StopWatch, StopWatchFactory } from 'speed4j';
import speed4j from 'speed4j/fastify';

const around = (typicalMs) => sleep(typicalMs * (0.5 + Math.random()));

/** Stands for a database: quick, but every 100th order waits for a lock. */
class Database {
  #orders = 0;

  async findProduct(id) {
    await around(3);
    return { id, priceCents: 1999 };
  }

  async saveOrder() {
    if (this.#orders++ % 100 === 5) {
      StopWatch.current()?.comment('waited for a row lock');
      await sleep(400);
    }
    await around(10);
  }
}

/** Stands for work that should not be on the event loop: nothing else runs meanwhile. */
function renderReport() {
  const end = performance.now() + 300;
  let rows = 0;
  while (performance.now() < end) rows++;
  return { rows };
}

export function createShop() {
  // Each call is a timing of its own, and a step in the slow entry of the request that made it.
  const database = StopWatchFactory.getInstance('http').wrap(new Database());
  const shop = Fastify();
  shop.register(speed4j, { logger: 'http' });

  shop.get('/products/:id', (request) => database.findProduct(request.params.id));

  shop.post('/carts/:id/checkout', async (request, reply) => {
    for (const id of [1, 2, 3]) await database.findProduct(id);
    request.stopWatch.mark('priced');
    const payment = request.stopWatch.child('payment');
    await around(5);
    payment.stop();
    if (Math.random() < 0.05) return reply.code(402).send({ error: 'card declined' });
    await database.saveOrder();
    return { paid: true };
  });

  shop.get('/reports/sales', async () => renderReport());

  return shop;
}
