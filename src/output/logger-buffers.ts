// Where pino and winston keep lines that they have not written yet. Neither has a call that waits
// for them without ending the logger: pino's `flush` answers at once while a write is under way.

/** The fields that are read of a stream, of pino's destinations and of winston's transports. */
interface Holder {
  destroyed?: boolean;
  writableLength?: number;
  /** sonic-boom, pino's usual destination. */
  _len?: number;
  _writing?: boolean;
  /** `pino.multistream`. */
  streams?: { stream: Holder }[];
  /** winston's loggers. */
  transports?: Holder[];
  readableLength?: number;
  /** winston's own transports. */
  name?: string;
  _stream?: Holder;
  _dest?: Holder;
}

/** Whether a logger or transport holds lines. `unknown` means that it has no buffer that we can see. */
export type Holding = 'yes' | 'no' | 'unknown';

/** Whether this is a winston logger, or a child of one. */
export function isWinston(logger: object): boolean {
  return Array.isArray((logger as Holder).transports) && 'log' in logger;
}

/** What a logger holds, or undefined if it is neither pino's nor winston's. */
export function loggerHolding(logger: object): Holding | undefined {
  if (isWinston(logger)) {
    const { writableLength, readableLength, transports = [] } = logger as Holder;
    if (transports.length > 0 && (writableLength || readableLength)) return 'yes';
    return most(transports.map(transportHolding));
  }
  const stream = pinoStreamOf(logger);
  return stream && streamHolding(stream);
}

/** The destinations of a `pino.multistream`, which the logger's own `flush` does not reach. */
export function innerStreamsOf(logger: object): object[] {
  const within = ({ streams = [] }: Holder): Holder[] =>
    streams.flatMap(({ stream }) => [stream, ...within(stream)]);
  return within(pinoStreamOf(logger) ?? {});
}

/** What a winston transport holds. */
export function transportHolding(transport: object): Holding {
  const { writableLength, name, _stream: stream, _dest: file } = transport as Holder;
  if (writableLength) return 'yes';
  if (name === 'console') return most([process.stdout, process.stderr].map(streamHolding));
  if (!stream) return 'unknown';
  if (name !== 'file') return streamHolding(stream);
  return stream.writableLength || stream.readableLength || file?.writableLength ? 'yes' : 'no';
}

/** The most that any of several holds. */
export function most(all: readonly Holding[]): Holding {
  return all.includes('yes') ? 'yes' : all.includes('unknown') ? 'unknown' : 'no';
}

function streamHolding(stream: Holder): Holding {
  if (stream.destroyed) return 'no';
  if (stream.streams) return most(stream.streams.map((each) => streamHolding(each.stream)));
  if (stream._writing || stream._len || stream.writableLength) return 'yes';
  return (stream._len ?? stream.writableLength) === undefined ? 'unknown' : 'no';
}

/** The symbol is found by its description, as the app's copy of pino is not ours to load. */
function pinoStreamOf(logger: object): Holder | undefined {
  for (let at: object | null = logger; at; at = Object.getPrototypeOf(at)) {
    const key = Object.getOwnPropertySymbols(at).find((each) => each.description === 'pino.stream');
    if (key) return Reflect.get(logger, key);
  }
  return undefined;
}
