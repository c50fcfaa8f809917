import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import { StopWatchFactory } from 'speed4j';

/** Stands for a database: usually quick, now and then not. */
const query = (typicalMs) => sleep(typicalMs * (Math.random() < 0.02 ? 25 : 0.5 + Math.random()));

export function createShop() {
  const factory = StopWatchFactory.getInstance('http');
  const shop = Fastify();

  shop.get('/products/:id', (request) =>
    factory.time('product', async () => {
      await query(3);
      return { id: request.params.id, priceCents: 1999 };
    }),
  );

  shop.post('/carts/:id/checkout', async (request) => {
    const sw = factory.getStopWatch();
    try {
      await query(15);
      if (Math.random() < 0.05) throw new Error('card declined');
      sw.stop('checkout:success', `cart ${request.params.id}`);
      return { paid: true };
    } finally {
      sw.stop('checkout:failure');
    }
  });

  return shop;
}
