import { matchesWildcard } from '../text/wildcard.js';

/** The settings that turn tags on and off. */
export interface TagFilter {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly priorities: readonly { readonly pattern: string; readonly priority: number }[];
  readonly minPriority: number;
}

/** Whether a tag passes. Its priority is that of the first pattern that it fits, else 0. */
export function passes(filter: TagFilter, tag: string): boolean {
  const fits = (pattern: string): boolean => matchesWildcard(pattern, tag);
  if (filter.include.length > 0 && !filter.include.some(fits)) return false;
  if (filter.exclude.some(fits)) return false;
  const priority = filter.priorities.find(({ pattern }) => fits(pattern))?.priority ?? 0;
  return priority >= filter.minPriority;
}
