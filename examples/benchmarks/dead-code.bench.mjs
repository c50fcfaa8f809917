// V8 removes a computation whose result nobody uses.
import { benchmark } from 'speed4j/bench';

const options = { setup: () => ({ x: Math.PI, y: Math.E }) };

benchmark('deadCode.wrong', options, ({ x }) => {
  Math.log(x);
});

// What a benchmark returns goes to the blackhole.
benchmark('deadCode.right', options, ({ x }) => Math.log(x));

// Any further result is handed to the blackhole by hand.
benchmark('deadCode.rightForTwoResults', options, ({ x, y }, blackhole) => {
  blackhole.consume(Math.log(x));
  return Math.log(y);
});
