// A small shop with its own customers. SHOP_SECONDS says how long they stay,
// and SHOP_HOST and SHOP_PORT where it listens.
import { StopWatchFactory } from 'speed4j';
import { createShop } from './shop.mjs';
import { sendTraffic } from './traffic.mjs';

const seconds = Number(process.env.SHOP_SECONDS ?? 600);
const shop = createShop();
const shopUrl = await shop.listen({
  host: process.env.SHOP_HOST || '127.0.0.1',
  port: Number(process.env.SHOP_PORT || 0),
});
const url = await StopWatchFactory.serverUrl();

console.log(
  `The shop is open at ${shopUrl}, with its own traffic for ${seconds} s. Ctrl-C ends it.\n`,
);
console.log('Slow log:   tail -f logs/slow.log');
if (url) {
  const token =
    process.env.SPEED4J_ADMIN_TOKEN && ' -H "Authorization: Bearer $SPEED4J_ADMIN_TOKEN"';
  console.log(`Scrape:     ${url}/metrics`);
  console.log(`Dashboard:  ${url}/`);
  console.log(
    `Threshold:  curl -X PATCH ${url}/admin/loggers/http${token ?? ''} -d '{"slowLog":{"percentile":90}}'\n`,
  );
}

await sendTraffic(shopUrl, seconds);
await shop.close();
