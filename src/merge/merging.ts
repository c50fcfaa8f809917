import { existsSync } from 'node:fs';
import { hasSettingVariables } from '../config/sources.js';
import { systemClock } from '../host/clock.js';
import { absolutePath } from '../host/folders.js';
import { mayUseEveryFile, mayUseNetwork } from '../host/permissions.js';
import { reasonOf, warn } from '../host/warn.js';
import type { LocalAgent } from './local-agent.js';
import type { Membership } from './membership.js';
import { type Group, groupOf, runGroup } from './transport/group.js';
import { WorkerLookout } from './worker-lookout.js';

const DENIED = '--permission keeps it from its sockets or its temporary folder';
const RETRY_MS = 1000;
/** A socket that could not be made shows as a missing file. */
const PASSING_ERRORS = new Set(['EMFILE', 'ENFILE', 'ENOSPC', 'EDQUOT', 'ENOMEM', 'ENOENT']);

/** Decides when this process joins others. Until it does, it loads and writes nothing for that. */
export class Merging {
  membership: Membership | undefined;
  #group: Group | undefined;
  #lookout: WorkerLookout | undefined;
  #decided = false;
  #warned = false;
  #cancelRetry: (() => void) | undefined;

  constructor(
    private readonly agent: LocalAgent,
    private readonly onJoined: (membership: Membership) => void,
  ) {}

  /** Called when settings have been read. The first configuration file, or its stand-in, decides. */
  decide(configPath: string | undefined, merge: 'auto' | boolean): void {
    if (this.#decided) return;
    const ofRun = runGroup();
    if (configPath === undefined && !ofRun && !hasSettingVariables()) return;
    this.#decided = true;
    if (merge === false) return;
    this.#orAlone(() => {
      this.#group = ofRun ?? groupOf(configPath ?? absolutePath('variables'), merge);
    });
    this.look();
  }

  /** Joins now if there is anyone to join. */
  look(): void {
    const group = this.#group;
    this.#cancelRetry?.();
    if (!group || this.membership) return;
    this.#orAlone(() => {
      if (group.role === 'owner' && !existsSync(group.folder)) {
        this.#lookout ??= new WorkerLookout(() => this.look());
        this.#lookout.wait();
        return;
      }
      this.#lookout?.close();
      if (process.platform === 'win32') throw new Error('it needs Unix sockets');
      if (!mayUseNetwork() || !mayUseEveryFile()) throw new Error(DENIED);
      const { Membership } = require('./membership.js') as typeof import('./membership.js');
      this.membership = new Membership(this.agent, group);
    });
    if (this.membership) this.onJoined(this.membership);
  }

  close(): void {
    this.#cancelRetry?.();
    this.#lookout?.close();
    this.#group?.close();
    this.#group = undefined;
  }

  #orAlone(step: () => void): void {
    try {
      step();
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      const passes = this.#group && PASSING_ERRORS.has(code);
      if (passes) this.#cancelRetry = systemClock.schedule(() => this.look(), RETRY_MS);
      else this.close();
      if (this.#warned) return;
      this.#warned = true;
      const reason = code === 'ERR_ACCESS_DENIED' ? DENIED : reasonOf(error);
      const until = passes ? ' until it can' : '';
      warn(`cannot merge with other processes: ${reason}; this one reports by itself${until}`);
    }
  }
}
