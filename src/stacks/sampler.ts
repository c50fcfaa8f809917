import type { Sample } from './sample.js';

/** The thread's one sampler. Times are readings of the system clock. */
export const stackSampler = {
  setWanted(_user: object, _wanted: boolean): void {},
  isPending: (_fromMs: number, _toMs: number): boolean => false,
  samplesBetween: (_fromMs: number, _toMs: number): Sample[] => [],
  noteOwner(_stopWatch: object): void {},
  finish(): void {},
};
