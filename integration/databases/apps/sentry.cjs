// Sentry's instrumentation of the same drivers, sending nothing. Prints how many spans have ended.
const Sentry = require('@sentry/node');

let spans = 0;
const client = Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  transport: () => ({ send: async () => ({}), flush: async () => true }),
  tracesSampleRate: 1,
});
client.on('spanEnd', (span) => {
  if (/^db/.test(Sentry.spanToJSON(span).attributes?.['sentry.op'])) spans++;
});
require(process.env.LIBRARY);
process.on('exit', () => console.log(`SPANS ${spans}`));
