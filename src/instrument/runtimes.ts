/** What to do where the runtime tells nothing of its requests. */
export const WAY_THAT_WORKS =
  'add timeRequests() from speed4j/http or the plugin speed4j/fastify to the app';

/** The runtime's name, if it is one that imitates Node.js without reporting its HTTP requests. */
export function silentRuntime(): string | undefined {
  return process.versions.bun ? 'Bun' : process.versions.deno ? 'Deno' : undefined;
}
