// The server's CPU time for each request: bare Fastify, speed4j's plugin, and fastify-metrics.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';
import { CONTENDERS } from './contenders.mjs';

const CONNECTIONS = 32;
const WARM_UP_REQUESTS = 20_000;
const SETS = 7;
const ROUNDS_IN_SET = 7;
const TURN_MS = 250;
const REQUESTS = ['users', 'orders', 'products', 'carts'].map((name, id) =>
  Buffer.from(`GET /${name}/${id} HTTP/1.1\r\nHost: bench\r\nAccept: */*\r\n\r\n`),
);

/**
 * Gives `{ [contender]: [microseconds for each request, one for each round] }`.
 * Two processes of one server can differ by more than a plugin costs, so each contender gets several.
 */
export async function measureFastify() {
  const results = Object.fromEntries(Object.keys(CONTENDERS).map((name) => [name, []]));
  for (let set = 0; set < SETS; set++) await measureSet(results);
  return results;
}

/** Fresh processes take short turns, in an order that shifts, so that drift hits all alike. */
async function measureSet(results) {
  const servers = Object.keys(CONTENDERS).map((name) => new Server(name));
  try {
    await Promise.all(servers.map((server) => server.ready()));
    for (const server of servers) await server.load((sent) => sent < WARM_UP_REQUESTS);
    for (let turn = 0; turn < ROUNDS_IN_SET * servers.length; turn++) {
      const server = servers[(turn + Math.floor(turn / servers.length)) % servers.length];
      results[server.name].push(await server.measure(TURN_MS));
    }
    for (const server of servers) await server.checkCount();
  } finally {
    for (const { child } of servers) child.kill();
  }
}

class Server {
  #port;
  #requests = 0;
  #gone;

  constructor(name) {
    this.name = name;
    // Away from the repository's speed4j.yaml, which would start the agent's own server.
    const cwd = fileURLToPath(new URL('.', import.meta.url));
    const env = { ...process.env, SPEED4J_CONFIG: undefined };
    // V8 shrinks a process that waits for its turn, which can leave it slower for good.
    this.child = fork('server.mjs', [name], { cwd, env, execArgv: ['--no-memory-reducer'] });
    this.#gone = once(this.child, 'exit');
  }

  async ready() {
    this.#port = (await this.#answer()).port;
  }

  async measure(ms) {
    const before = await this.#ask('cpu');
    const end = performance.now() + ms;
    const requests = await this.load(() => performance.now() < end);
    return ((await this.#ask('cpu')).cpuUs - before.cpuUs) / requests;
  }

  /** Sends requests, one at a time on each connection, while `goesOn` says so. */
  async load(goesOn) {
    let sent = 0;
    const connection = async () => {
      const socket = connect(this.#port, '127.0.0.1').setNoDelay().setEncoding('latin1');
      const send = () => socket.write(REQUESTS[sent++ % REQUESTS.length]);
      let answer = '';
      socket.on('data', (text) => {
        answer += text;
        if (!answer.startsWith('HTTP/1.1 200')) socket.destroy(new Error(answer));
        if (!answer.endsWith('}')) return;
        answer = '';
        if (goesOn(sent)) send();
        else socket.end();
      });
      send();
      await once(socket, 'close');
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    this.#requests += sent;
    return sent;
  }

  /** A contender that missed requests would look cheap. */
  async checkCount() {
    const { timed = this.#requests } = await this.#ask('timed');
    if (timed === this.#requests) return;
    throw new Error(`${this.name} timed ${timed} of ${this.#requests} requests`);
  }

  #ask(question) {
    this.child.send(question);
    return this.#answer();
  }

  async #answer() {
    const message = once(this.child, 'message');
    const [answer] = await Promise.race([message, this.#gone.then(() => [])]);
    if (!answer) throw new Error(`the server of ${this.name} has ended`);
    return answer;
  }
}

function printTable(results) {
  const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
  const added = (name) => median(results[name].map((us, round) => us - results.bare[round]));
  const row = (name, ...cells) =>
    console.log(name.padEnd(30) + cells.map((cell) => cell.padStart(20)).join(''));
  row(
    `Node.js ${process.versions.node}, medians`,
    'CPU µs a request',
    'added',
    'of fastify-metrics',
  );
  for (const [name, values] of Object.entries(results)) {
    const share = `${Math.round((100 * added(name)) / added('fastify-metrics'))}%`;
    row(name, median(values).toFixed(2), added(name).toFixed(2), share);
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) printTable(await measureFastify());
