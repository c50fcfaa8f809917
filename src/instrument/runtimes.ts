const WAY_THAT_WORKS =
  'add timeRequests() from speed4j/http to the app, or its plugin for your framework, or use Node.js';

/** The warning for a runtime that imitates Node.js, and reports none or only some of its requests. */
export function runtimeWarning(): string | undefined {
  const { bun, deno } = process.versions;
  if (deno) return `Deno may not report its requests to speed4j/register; ${WAY_THAT_WORKS}`;
  if (!bun) return undefined;
  const [major = 0, minor = 0] = bun.split('.').map(Number);
  // From 1.5 on, Bun publishes the requests of node:http on the same channel as Node.js.
  const unseen = major === 1 && minor < 5 ? 'any request' : 'the requests of Bun.serve';
  return `under Bun ${bun}, speed4j/register cannot time ${unseen}; ${WAY_THAT_WORKS}`;
}
