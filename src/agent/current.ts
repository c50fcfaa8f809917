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

/** The running agent, or else a new one that becomes it. */
export function runningAgentOr(create: () => Agent): Agent {
  slot.agent ??= create();
  return slot.agent;
}

/** Ends the agent, so that the next use starts another. */
export async function endAgent(): Promise<void> {
  const { agent } = slot;
  slot.agent = undefined;
  if (agent) slot.ending = agent.shutdown();
  await slot.ending;
}
