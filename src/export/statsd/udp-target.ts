import { createSocket, type Socket } from 'node:dgram';
import dns from 'node:dns';
import { isIP } from 'node:net';
import { performance } from 'node:perf_hooks';

/** How long the answer for a host name is used, and how long its failure. */
const LOOKUP_EVERY_MS = { found: 60_000, failed: 5000 };

/** A host and a UDP port, to which a packet goes within the call, as it must during `exit`. */
export class UdpTarget {
  #address: string | undefined;
  #socket: Socket | undefined;
  #lookup: Promise<void> | undefined;
  #nextLookupMs = 0;
  #closed = false;

  /** `onError` hears of every failure, also of those that belong to no one packet. */
  constructor(
    private readonly host: string,
    private readonly port: number,
    private readonly onError: (error: unknown) => void,
  ) {
    const address = host === 'localhost' ? '127.0.0.1' : host;
    if (isIP(address)) {
      this.#address = address;
      this.#nextLookupMs = Infinity;
    }
    void this.ready();
  }

  /** Looks the name up if that is due. It waits for the answer only while it has no address. */
  async ready(): Promise<void> {
    if (!this.#lookup && performance.now() >= this.#nextLookupMs) {
      this.#lookup = this.#lookUp().finally(() => {
        this.#lookup = undefined;
      });
    }
    if (this.#address === undefined) await this.#lookup;
  }

  /** Resolves to whether the kernel took the packet. Never rejects. */
  send(text: string): Promise<boolean> {
    return new Promise((resolve) => {
      const done = (error: unknown): void => {
        if (error) this.onError(error);
        resolve(!error);
      };
      try {
        const socket = this.#socket ?? this.#open();
        socket.send(text, (error: NodeJS.ErrnoException | null) => {
          // A connected socket keeps its source address, which the machine may have lost.
          if (error && error.code !== 'ECONNREFUSED' && socket === this.#socket) this.#dropSocket();
          done(error);
        });
      } catch (error) {
        this.#dropSocket();
        done(error);
      }
    });
  }

  close(): void {
    this.#closed = true;
    this.#dropSocket();
  }

  async #lookUp(): Promise<void> {
    try {
      const all = await dns.promises.lookup(this.host, { all: true });
      // StatsD listens on IPv4 alone unless it is told otherwise.
      const preferred = all.some(({ family }) => family === 4) ? 4 : 6;
      const addresses = all.filter(({ family }) => family === preferred).map((one) => one.address);
      // A server works out percentiles from what it gets, so stay with one while it is listed.
      if (!addresses.includes(this.#address!)) {
        this.#dropSocket();
        this.#address = addresses[0];
      }
      this.#nextLookupMs = performance.now() + LOOKUP_EVERY_MS.found;
    } catch (error) {
      this.#nextLookupMs = performance.now() + LOOKUP_EVERY_MS.failed;
      this.onError(error);
    }
  }

  #open(): Socket {
    if (this.#closed) throw new Error('the socket is closed');
    if (this.#address === undefined) throw new Error(`no address is known for ${this.host}`);
    const socket = createSocket({
      type: isIP(this.#address) === 6 ? 'udp6' : 'udp4',
      // Node.js's own lookup answers in a later tick, even for an address.
      lookup: (address, _options, answer) => answer(null, address, isIP(address)),
    });
    this.#socket = socket.on('error', this.onError).unref();
    // Without `exclusive`, a cluster worker would ask its primary for a shared socket.
    socket.bind({ port: 0, exclusive: true });
    // Connected, so that it takes packets from nobody else and hears when the port is closed.
    socket.connect(this.port, this.#address);
    return socket;
  }

  #dropSocket(): void {
    const socket = this.#socket;
    this.#socket = undefined;
    socket?.close();
  }
}
