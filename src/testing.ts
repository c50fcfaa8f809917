export { ManualClock } from './record/manual-clock.js';
export { MemoryOutput } from './report/memory-output.js';
