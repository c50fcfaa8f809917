import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

const CUSTOMERS = 4;
const id = () => 2 + Math.floor(Math.random() * 499);
const hex = (bytes) => randomBytes(bytes).toString('hex');

/**
 * Until the time is up, a few customers browse and buy, a wholesaler looks at its orders, the owner
 * reads a report, and a clerk counts the boxes while holding a lock on their row.
 */
export async function sendTraffic(shopUrl, warehouseUrl, seconds) {
  const end = Date.now() + seconds * 1000;
  const visit = async (method, path) => {
    const headers = { traceparent: `00-${hex(16)}-${hex(8)}-01` };
    const response = await fetch(shopUrl + path, { method, headers });
    await response.arrayBuffer();
  };
  const repeat = async (firstMs, pauseMs, act) => {
    for (let wait = firstMs; Date.now() + wait < end; wait = pauseMs) {
      await sleep(wait);
      await act();
    }
  };
  const browse = () => {
    const choice = Math.random();
    if (choice < 0.5) return visit('GET', `/products/${id()}`);
    if (choice < 0.7) return visit('GET', `/customers/${id()}/orders`);
    return visit('POST', `/carts/${id()}/checkout`);
  };
  const clerk = new pg.Client(warehouseUrl);
  await clerk.connect();
  const countBoxes = async () => {
    await clerk.query("begin; select units from stock where item = 'box' for update");
    await sleep(600);
    await clerk.query('commit');
  };
  await Promise.all([
    ...Array.from({ length: CUSTOMERS }, () => repeat(0, 30, browse)),
    repeat(2000, 9000, countBoxes),
    repeat(3500, 9600, () => visit('GET', '/reports/sales')),
    repeat(5000, 9700, () => visit('GET', '/customers/1/orders')),
  ]);
  await clerk.end();
}
