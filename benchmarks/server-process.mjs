// A server in a child process, with the load that measures it. The child calls answerParent().
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

const CONNECTIONS = 32;
const REQUESTS = ['users', 'orders', 'products', 'carts'].map((name, id) =>
  Buffer.from(`GET /${name}/${id} HTTP/1.1\r\nHost: bench\r\nAccept: */*\r\n\r\n`),
);

export class ServerProcess {
  #port;
  #requests = 0;
  #gone;

  constructor(name, script, { cwd, args = [], execArgv = [], env = {} }) {
    this.name = name;
    this.child = fork(script, args, {
      cwd,
      env: { ...process.env, SPEED4J_CONFIG: undefined, ...env },
      execArgv,
    });
    this.#gone = once(this.child, 'exit');
  }

  async ready() {
    this.#port = (await this.#answer()).port;
  }

  async end() {
    this.child.kill('SIGKILL');
    await this.#gone;
  }

  /** The process's `cpuUs` so far, on all of its threads, and its `rssBytes`. */
  usage() {
    return this.#ask('usage');
  }

  /** Microseconds of CPU for each request, under load for `ms`. */
  async measure(ms) {
    const before = await this.usage();
    const end = performance.now() + ms;
    const requests = await this.load(() => performance.now() < end);
    return ((await this.usage()).cpuUs - before.cpuUs) / requests;
  }

  /** Sends requests, one at a time on each connection, while `goesOn` says so. */
  async load(goesOn, connections = CONNECTIONS) {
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
    await Promise.all(Array.from({ length: connections }, connection));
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

/** Gives each server `rounds` short turns, in an order that shifts, so that drift hits all alike. */
export async function takeTurns(servers, rounds, turnMs, results) {
  for (let turn = 0; turn < rounds * servers.length; turn++) {
    const server = servers[(turn + Math.floor(turn / servers.length)) % servers.length];
    results[server.name] ??= [];
    results[server.name].push(await server.measure(turnMs));
  }
  for (const server of servers) await server.checkCount();
}

/** V8 shrinks a process that waits for its turn, which can leave it slower for good. */
export const STAY_WARM = '--no-memory-reducer';
