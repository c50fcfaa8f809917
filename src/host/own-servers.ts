import { processWide } from './process-wide.js';

/** The agent's own HTTP servers and client sockets, whose traffic is never timed. */
export const ownServers = processWide('ownServers', () => new WeakSet<object>());
