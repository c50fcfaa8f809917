// V8 inlines at a call site that has seen one function, and not at one that has seen several.
// A home-made loop that times one candidate after another therefore favours the first.
import { benchmark } from 'speed4j/bench';

const CALLS = 1000;
const candidates = {
  shift: (n) => n << 1,
  add: (n) => n + n,
  multiply: (n) => n * 2,
};

function total(double) {
  let sum = 0;
  for (let n = 0; n < CALLS; n++) sum += double(n);
  return sum;
}

const options = { params: { candidate: Object.keys(candidates) }, operationsPerInvocation: CALLS };

// As in one process for all: the candidates before this one have been through total() already.
function afterEarlierCandidates({ candidate }) {
  for (const [name, double] of Object.entries(candidates)) {
    if (name === candidate) return double;
    total(double);
  }
}

benchmark('sharedCallSite.wrong', { ...options, setup: afterEarlierCandidates }, total);

// Each value of a parameter gets fresh processes, in which total() sees one function only.
benchmark(
  'sharedCallSite.right',
  { ...options, setup: ({ candidate }) => candidates[candidate] },
  total,
);
