import { setTimeout as sleep } from 'node:timers/promises';

const CUSTOMERS = 4;
const id = () => 1 + Math.floor(Math.random() * 500);

/** A few customers who browse and buy, one request at a time each, until the time is up. */
export async function sendTraffic(shopUrl, seconds) {
  const end = Date.now() + seconds * 1000;
  const customer = async () => {
    while (Date.now() < end) {
      const response = await (Math.random() < 0.7
        ? fetch(`${shopUrl}/products/${id()}`)
        : fetch(`${shopUrl}/carts/${id()}/checkout`, { method: 'POST' }));
      await response.arrayBuffer();
      await sleep(20);
    }
  };
  await Promise.all(Array.from({ length: CUSTOMERS }, customer));
}
