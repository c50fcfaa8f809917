/**
 * The one value of this name in the thread, however often the package is loaded: hot reloading,
 * two bundles and two installed copies all get what the first of them made.
 */
export function processWide<T>(name: string, create: () => T): T {
  const slots = globalThis as Record<symbol, T | undefined>;
  const key = Symbol.for(`speed4j.${name}`);
  if (slots[key] === undefined) Object.defineProperty(slots, key, { value: create() });
  return slots[key] as T;
}
