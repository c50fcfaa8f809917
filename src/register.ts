import { isMainThread } from 'node:worker_threads';
import { processWide } from './host/process-wide.js';
import { warn } from './host/warn.js';
import { timeDatabases } from './instrument/databases/hooks.js';
import { timeHttp } from './instrument/http/hooks.js';
import { isTool } from './instrument/launchers.js';
import { Registration } from './instrument/registration.js';
import { runtimeWarning } from './instrument/runtimes.js';

processWide('register', () => {
  if (isTool()) return false;
  const warning = isMainThread && runtimeWarning();
  if (warning) warn(warning);
  const { forRequest, forCall } = new Registration();
  timeHttp(forRequest, forCall);
  timeDatabases();
  return true;
});
