const BY_HAND = "wrap a Bun.serve handler in a factory's time()";

/** The warning for a runtime that imitates Node.js, and reports none or only some of its work. */
export function runtimeWarning(): string | undefined {
  const { bun, deno } = process.versions;
  if (deno) {
    return 'Deno may not report its requests to speed4j/register; add timeRequests() from speed4j/http to the app, or use Node.js';
  }
  if (!bun) return undefined;
  const [major = 0, minor = 0] = bun.split('.').map(Number);
  const cannot = `under Bun ${bun}, speed4j/register cannot time`;
  // From 1.5 on, Bun publishes the requests of node:http on the same channel as Node.js.
  return major === 1 && minor < 5
    ? `${cannot} any request or query; add timeRequests() from speed4j/http to a node:http app, ${BY_HAND}, or use Node.js`
    : `${cannot} queries or the requests of Bun.serve; serve with node:http, ${BY_HAND}, or use Node.js`;
}
