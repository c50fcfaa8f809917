// Opens the shop and prints what to try. `npm start` runs this file through `speed4j run`.
// SHOP_SECONDS says how long the customers stay, and SHOP_HOST and SHOP_PORT where it listens.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { StopWatchFactory } from 'speed4j';
import { createShop } from './shop.mjs';

const seconds = Number(process.env.SHOP_SECONDS ?? 600);

console.log("Starting the shop's databases…");
// The databases and the customers are no part of the app, so their process is not timed.
const world = fork(new URL('world.mjs', import.meta.url), {
  env: { ...process.env, NODE_OPTIONS: '' },
  execArgv: [],
});
world.on('exit', (code) => process.exit(code ?? 1));
const [databases] = await once(world, 'message');

const shopUrl = await createShop(databases).listen({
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
  console.log(`Findings:   npx speed4j why ${url}`);
  console.log(`Scrape:     ${url}/metrics`);
  console.log(`Dashboard:  ${url}/`);
  console.log(
    `Threshold:  curl -X PATCH ${url}/admin/loggers/http${token ?? ''} -d '{"slowLog":{"percentile":90}}'\n`,
  );
}

world.send({ shopUrl, seconds });
