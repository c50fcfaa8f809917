// Threads with memory of their own and with shared memory, and a reader beside a writer.
import { benchmark, benchmarkGroup } from 'speed4j/bench';

const counter = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));
const increment = (cell: Int32Array): number => Atomics.add(cell, 0, 1);

benchmark('threads.ownCounter', { threads: 2, setup: counter }, increment);

benchmark(
  'threads.sharedCounter',
  { threads: 2, shared: counter, setup: (_params, thread) => thread.shared },
  increment,
);

benchmarkGroup(
  'threads.readerAndWriter',
  { shared: counter, setup: (_params, thread) => thread.shared },
  { reader: (cell) => Atomics.load(cell, 0), writer: increment },
);
