import { processWide } from './host/process-wide.js';
import { timeIncoming } from './instrument/incoming.js';
import { timeOutgoing } from './instrument/outgoing.js';
import { RequestTimer } from './instrument/request-timer.js';

processWide('register', () => {
  const timer = new RequestTimer({}, true);
  timeIncoming(timer);
  timeOutgoing(timer.factory);
  return true;
});
