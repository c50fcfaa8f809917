import { isMainThread } from 'node:worker_threads';
import { runningAgent } from '../agent/current.js';
import type { StopWatchFactory } from '../agent/factory.js';
import { findConfigFile, hasSettingVariables } from '../config/sources.js';
import { onAppUse } from '../host/app-use.js';
import { runFolder } from '../host/run-variable.js';
import { setTimeout } from '../host/timers.js';
import { reasonOf, warn } from '../host/warn.js';
import type { RequestTimer } from './http/request-timer.js';
import { type Conduct, watchConduct } from './launchers.js';

type Timer = RequestTimer<unknown, unknown>;

/**
 * Decides when `speed4j/register` starts the agent in this thread, and whether it may take the
 * server's port. Every launcher and every thread inherits the flag, and most have nothing to time.
 */
export class Registration {
  readonly #file = findConfigFile();
  readonly #hasSettings = this.#file !== undefined || hasSettingVariables();
  #conduct: Conduct | undefined;
  #timer: Timer | undefined;
  #state: 'waiting' | 'starting' | 'started' = 'waiting';

  /** Throws a ConfigError for bad settings, in the main thread. */
  constructor() {
    const isInherited = /speed4j|\bregister\b/.test(process.env.NODE_OPTIONS ?? '');
    if (!isMainThread) {
      this.#conduct = 'app';
      return;
    }
    const hasSettings = this.#hasSettings;
    if (hasSettings && isInherited) checkSettings(this.#file);
    if (!isInherited) this.#conduct = 'idle';
    if (hasSettings && !isInherited) this.#start();
    watchConduct(isInherited, (conduct) => this.#take(conduct));
    onAppUse(() => {
      if (this.#state === 'starting') return;
      this.#take('app');
      this.#startOrWarn();
    });
  }

  /** The timer for a request that this thread serves. */
  readonly forRequest = (): Timer | undefined => {
    if (this.#conduct !== 'app') this.#take('app');
    return this.#timer ?? this.#startOrWarn();
  };

  /** The factory for an outgoing call, which a launcher may make as well as an app. */
  readonly forCall = (): StopWatchFactory | undefined =>
    (this.#timer ?? this.#startOrWarn())?.factory;

  #take(conduct: Conduct): void {
    if (this.#conduct === 'app') return;
    this.#conduct = conduct;
    if (this.#hasSettings && !runFolder() && conduct !== 'launcher') this.#startOrWarn();
    // With no server to bring up, the agent starts once the app is up, usually before its first request.
    else if (conduct === 'app') setTimeout(() => this.#startOrWarn(), 0).unref();
    // An agent that has not read its settings yet does not know whether another process serves.
    const agent = this.#state === 'started' ? runningAgent() : undefined;
    // The agent may be that of an older copy of the package.
    agent?.serving.leavePort?.(this.#leavesPort);
    agent?.updateServer();
  }

  get #leavesPort(): boolean {
    return this.#conduct === undefined || this.#conduct === 'launcher';
  }

  #start(): void {
    this.#state = 'starting';
    try {
      const { currentAgent } =
        require('../agent/factory.js') as typeof import('../agent/factory.js');
      // An agent that runs already was started by the app's own code.
      if (runningAgent()) this.#conduct = 'app';
      else currentAgent().serving.leavePort(this.#leavesPort);
      // The app may have changed its working directory since the file was found.
      if (this.#file && !currentAgent().store.path) currentAgent().store.load(this.#file);
      const { RequestTimer } =
        require('./http/request-timer.js') as typeof import('./http/request-timer.js');
      this.#timer = new RequestTimer({}, true);
    } finally {
      this.#state = 'started';
    }
  }

  #startOrWarn(): Timer | undefined {
    if (this.#state !== 'waiting') return this.#timer;
    try {
      this.#start();
    } catch (error) {
      warn(`this ${isMainThread ? 'process' : 'thread'} is not timed: ${reasonOf(error)}`);
    }
    return this.#timer;
  }
}

/** Bad settings end the process as it starts, even if the agent starts later or never. */
function checkSettings(path: string | undefined): void {
  const file = require('../config/file.js') as typeof import('../config/file.js');
  const variables = require('../config/variables.js') as typeof import('../config/variables.js');
  if (path) file.loadConfigFile(path);
  variables.agentLayersOfVariables();
  variables.loggerLayersOfVariables('http');
}
