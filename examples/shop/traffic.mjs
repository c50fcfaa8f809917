import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const CUSTOMERS = 4;
const REPORT_EVERY_MS = 15_000;
const id = () => 1 + Math.floor(Math.random() * 500);
const hex = (bytes) => randomBytes(bytes).toString('hex');

/** A few customers who browse and buy, and an owner who reads a report, until the time is up. */
export async function sendTraffic(shopUrl, seconds) {
  const end = Date.now() + seconds * 1000;
  const visit = async (method, path) => {
    const headers = { traceparent: `00-${hex(16)}-${hex(8)}-01` };
    const response = await fetch(shopUrl + path, { method, headers });
    await response.arrayBuffer();
  };
  const customer = async () => {
    while (Date.now() < end) {
      await (Math.random() < 0.7
        ? visit('GET', `/products/${id()}`)
        : visit('POST', `/carts/${id()}/checkout`));
      await sleep(20);
    }
  };
  const owner = async () => {
    for (let next = Date.now() + 1500; next < end; next += REPORT_EVERY_MS) {
      await sleep(Math.max(0, next - Date.now()));
      await visit('GET', '/reports/sales');
    }
  };
  await Promise.all([owner(), ...Array.from({ length: CUSTOMERS }, customer)]);
}
