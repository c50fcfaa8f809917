import { GCProfiler, getHeapStatistics } from 'node:v8';
import type { Measurement } from '../protocol.js';

/** Starts to watch this thread's heap. The function that it returns stops, and gives the totals. */
export function watchHeap(): () => Measurement['heap'] {
  const profiler = new GCProfiler();
  profiler.start();
  const startBytes = getHeapStatistics().used_heap_size;
  return () => {
    let allocatedBytes = getHeapStatistics().used_heap_size - startBytes;
    let collectionMs = 0;
    const { statistics } = profiler.stop();
    for (const { beforeGC, afterGC, cost } of statistics) {
      allocatedBytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
      collectionMs += cost / 1000;
    }
    // Sweeping on another thread frees memory that no collection accounts for.
    allocatedBytes = Math.max(0, allocatedBytes);
    return { allocatedBytes, collections: statistics.length, collectionMs };
  };
}
