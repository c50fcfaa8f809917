// Building the input inside the benchmark measures the building.
import { benchmark } from 'speed4j/bench';

const params = { size: [1000] };
const randomArray = (size) => Array.from({ length: size }, Math.random);

benchmark('setupInLoop.wrong', { params }, ({ size }) => Math.max(...randomArray(size)));

benchmark('setupInLoop.right', { params, setup: ({ size }) => randomArray(size) }, (array) =>
  Math.max(...array),
);

// sort() changes its input, so each call needs a fresh one. This hook runs off the clock.
benchmark(
  'setupInLoop.rightForChangedInput',
  {
    params,
    setup: ({ size }) => ({ original: Float64Array.from(randomArray(size)), copy: undefined }),
    setupInvocation: (state) => {
      state.copy = state.original.slice();
    },
  },
  ({ copy }) => copy.sort(),
);
