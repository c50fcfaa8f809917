// Runs one case in this process and prints its result: node --expose-gc one.mjs FILE FUNCTION [JSON…]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const [file, name, ...args] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'speed4j-bench-'));
process.chdir(folder);
const result = await (await import(`./cases/${file}.mjs`))[name](
  ...args.map((arg) => JSON.parse(arg)),
);
await (await import('speed4j')).StopWatchFactory.shutdown();
rmSync(folder, { recursive: true });
console.log(JSON.stringify(result));
process.exit();
