import { processWide } from './process-wide.js';

const slot = processWide<{ listener?: () => void }>('appUse', () => ({}));

/** Says that this process uses the agent, and so is an app and not only the launcher of one. */
export function noteAppUse(): void {
  slot.listener?.();
}

/** Sets the one listener for that, which is `speed4j/register`. */
export function onAppUse(listener: () => void): void {
  slot.listener = listener;
}
