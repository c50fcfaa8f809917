const EVERY_INTERFACE: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** Where this host reaches a server that is bound to an address and a port. */
export function urlOf(bound: string, port: number): string {
  const host = EVERY_INTERFACE[bound] ?? bound;
  return `http://${/^[^[]*:/.test(host) ? `[${host}]` : host}:${port}`;
}
