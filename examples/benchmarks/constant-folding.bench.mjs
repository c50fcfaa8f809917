// V8 computes an expression of constants once, when it compiles the function.
import { benchmark } from 'speed4j/bench';

const X = 12.5;

benchmark('constantFolding.wrong', () => Math.log(X));

// The loop hands over the state in a way that V8 cannot see through.
benchmark('constantFolding.right', { setup: () => ({ x: X }) }, ({ x }) => Math.log(x));
