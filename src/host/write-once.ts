/**
 * Wraps each write that a closed period causes. The hub of a merged app counts these writes in its
 * journal, so that its successor can skip those that were done and do the rest.
 */
export type WriteOnce = (write: () => void) => void;

/** For a process that has no successor. */
export const writeNow: WriteOnce = (write) => write();
