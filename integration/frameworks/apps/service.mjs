import { setImmediate as nextTurn } from 'node:timers/promises';
import { StopWatchFactory } from 'speed4j';

/** Work that shows as the step `lookup`, wherever the request's context has reached it. */
export async function lookUp() {
  await nextTurn();
  return StopWatchFactory.getInstance('work').time('lookup', () => nextTurn('found'));
}

/** Prints the address of a server that listens, and ends the process when standard input ends. */
export function announce(server) {
  console.error(`http://127.0.0.1:${server.address().port}`);
  process.stdin.resume().on('end', () => StopWatchFactory.shutdown().then(() => process.exit()));
}

export function serve(server) {
  server.listen(0, '127.0.0.1', () => announce(server));
}
