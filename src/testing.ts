export { ManualClock } from './host/manual-clock.js';
export { MemoryOutput } from './output/memory-output.js';
