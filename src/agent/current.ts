import { processWide } from '../host/process-wide.js';
import type { Agent } from './agent.js';

const slot = processWide<{ agent?: Agent | undefined; ending?: Promise<void> }>(
  'agent',
  () => ({}),
);

/** The process's agent, if it runs. It may belong to another copy of the package. */
export function runningAgent(): Agent | undefined {
  return slot.agent;
}

/** The process's agent, started on first use. A standalone stopwatch loads none of it. */
export function currentAgent(): Agent {
  slot.agent ??= new (require('./agent.js') as typeof import('./agent.js')).Agent();
  return slot.agent;
}

/** Ends the agent, so that the next use starts another. */
export async function endAgent(): Promise<void> {
  const { agent } = slot;
  slot.agent = undefined;
  if (agent) slot.ending = agent.shutdown();
  await slot.ending;
}
