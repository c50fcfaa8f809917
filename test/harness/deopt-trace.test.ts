import { expect, test } from 'vitest';
import { DeoptTrace } from '../../src/harness/deopt-trace';
import { PHASE_MARK } from '../../src/harness/protocol';

const bailout = (kind, reason, name) =>
  `[bailout (kind: ${kind}, reason: ${reason}): begin. deoptimizing 0x1 <JSFunction ${name} (sfi = 0x2)>, opt id 3]`;

test('the trace is counted by phase, and only what the measured code printed is passed on', () => {
  const trace = new DeoptTrace();
  const lines = [
    bailout('deopt-eager', 'wrong map', 'whileLoading'),
    `${PHASE_MARK}warmup`,
    bailout('deopt-eager', 'not a Smi', 'add'),
    'printed',
    `[marking dependent code 0x1 <Code TURBOFAN>${PHASE_MARK}measurement`,
    ' (0x2 <SharedFunctionInfo>) (opt id 4) for deoptimization, reason: code dependencies]',
    bailout('deopt-lazy', '(unknown)', 'add'),
    bailout('deopt-eager', 'prepare for on stack replacement (OSR)', 'add'),
    bailout('deopt-eager', 'wrong map', 'speed4jMeasure'),
    bailout('deopt-eager', 'not a Smi', 'add'),
    `${PHASE_MARK}none`,
    bailout('deopt-eager', 'not a Smi', 'add'),
  ];
  expect(lines.flatMap((line) => trace.read(line) ?? [])).toEqual(['printed']);
  expect(trace.list()).toEqual([
    { name: 'add', reason: 'not a Smi', inWarmup: 1, inMeasurement: 1 },
    { name: '(anonymous)', reason: 'code dependencies', inWarmup: 0, inMeasurement: 1 },
  ]);
});
