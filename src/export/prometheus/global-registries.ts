import { createRequire } from 'node:module';

/** What is read of a registry of prom-client's or its successor's. */
export interface ReadableRegistry {
  getMetricsAsArray(): { name: string }[];
}

const CLIENT_ENTRY = /[\\/](prom-client|@prometheus-io[\\/]client)[\\/]index\.js$/;

/**
 * Finds the global registries of prom-client and `@prometheus-io/client` among the modules that the
 * app has loaded. A package that the app has not loaded has no metrics, so it is never loaded for this.
 */
export class GlobalRegistries {
  /** A bundle has no list of its modules. */
  readonly #require =
    typeof __filename === 'string' && /global-registries\.[jt]s$/.test(__filename)
      ? createRequire(__filename)
      : undefined;
  /** By path. They are kept, as a hot reload may clear the module cache and leave the metrics. */
  readonly #found = new Map<string, ReadableRegistry>();
  #ourPromClient: string | undefined;

  /** Throws in a bundle that has left prom-client out, if that cannot be loaded now. */
  all(): ReadableRegistry[] {
    if (!this.#require) return [require('prom-client').register];
    const { cache } = this.#require;
    for (const path of Object.keys(cache)) {
      const name = path.endsWith('index.js') && CLIENT_ENTRY.exec(path)?.[1];
      // Another copy of prom-client may be some library's private one.
      if (!name || (name === 'prom-client' && !this.#isOurs(path))) continue;
      const registry = cache[path]?.exports?.register;
      if (typeof registry?.getMetricsAsArray === 'function') this.#found.set(path, registry);
    }
    return [...this.#found.values()];
  }

  #isOurs(path: string): boolean {
    try {
      this.#ourPromClient ??= this.#require?.resolve('prom-client');
    } catch {
      // With node_modules out of reach, the copy that is loaded is most likely the one.
      return true;
    }
    return path === this.#ourPromClient;
  }
}
