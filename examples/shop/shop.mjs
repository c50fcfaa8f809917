// An ordinary Fastify app on PostgreSQL, with three faults for `speed4j why` to find.
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import pg from 'pg';
import { StopWatchFactory } from 'speed4j';

function renderReport(sales) {
  const start = process.cpuUsage();
  let pages = 0;
  while (process.cpuUsage(start).user < 300_000) {
    for (let i = 0; i < 1e6; i++) pages += (sales.length + i) % 7;
  }
  return { products: sales.length, pages };
}

function connect(connectionString) {
  // The pool drops an idle connection that fails, and opens another when it needs one.
  return new pg.Pool({ connectionString }).on('error', () => {});
}

export function createShop({ catalogUrl, warehouseUrl }) {
  const catalog = connect(catalogUrl);
  const warehouse = connect(warehouseUrl);
  const shop = Fastify();

  async function findProduct(id) {
    const { rows } = await catalog.query('select * from products where id = $1', [id]);
    return rows[0];
  }

  shop.get('/products/:id', (request) => findProduct(request.params.id));

  shop.get('/customers/:id/orders', async (request) => {
    const { rows: orders } = await catalog.query('select * from orders where customer_id = $1', [
      request.params.id,
    ]);
    for (const order of orders) {
      const items = await catalog.query('select * from items where order_id = $1', [order.id]);
      order.items = items.rows;
    }
    return orders;
  });

  shop.post('/carts/:id/checkout', async (request, reply) => {
    await findProduct(request.params.id);

    // Requests and queries are timed without any code. A stopwatch times whatever else matters.
    const factory = StopWatchFactory.getInstance('http');
    const stopWatch = factory.getStopWatch('payment');
    await sleep(3 + Math.random() * 5);
    const declined = Math.random() < 0.05;
    stopWatch.stop(declined ? 'payment:declined' : 'payment');
    if (declined) return reply.code(402).send({ error: 'card declined' });

    await warehouse.query("update stock set units = units - 1 where item = 'box'");
    return { paid: true };
  });

  shop.get('/reports/sales', async () => {
    const { rows } = await catalog.query('select product_id, count(*) from items group by 1');
    return renderReport(rows);
  });

  return shop;
}
