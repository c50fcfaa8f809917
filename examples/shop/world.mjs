// The world around the shop: its databases and its customers. main.mjs starts it.
import { once } from 'node:events';
import { startDatabases } from './databases.mjs';
import { sendTraffic } from './traffic.mjs';

// It lasts exactly as long as the shop, so Ctrl-C does not take the databases away first.
process.on('SIGINT', () => {}).on('disconnect', () => process.exit());

const databases = await startDatabases();
process.send(databases, () => {});
const [{ shopUrl, seconds }] = await once(process, 'message');
try {
  await sendTraffic(shopUrl, databases.warehouseUrl, seconds);
} catch (error) {
  // A request fails when the shop closes, a moment before the channel to it does.
  setTimeout(() => {
    console.error(`The customers have left: ${error.cause?.message ?? error.message}`);
    process.exit(1);
  }, 1000);
  await once(process, 'disconnect');
}
process.exit();
