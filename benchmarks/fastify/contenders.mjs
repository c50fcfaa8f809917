const speed4j = (settings, options) => async (app) => {
  const { StopWatchFactory } = await import('speed4j');
  const factory = StopWatchFactory.getInstance({ name: 'http', mode: 'metrics_only', ...settings });
  await app.register(import('speed4j/fastify'), options);
  return () => factory.totals().tags.reduce((sum, { count }) => sum + count, 0);
};

const slowLog = { output: { info() {} }, minMs: 20 };

/** Each sets an app up, and may give a function that says how many requests it has timed. */
export const CONTENDERS = {
  bare: async () => undefined,
  speed4j: speed4j({}, {}),
  'speed4j, slow log, trace off': speed4j({ slowLog }, { trace: false }),
  'speed4j, slow log, traced': speed4j({ slowLog }, {}),
  'fastify-metrics': async (app) => {
    const { default: plugin } = await import('fastify-metrics');
    // Its process metrics are no cost of a request.
    await app.register(plugin.default ?? plugin, { defaultMetrics: { enabled: false } });
    return async () => {
      const histogram = app.metrics.client.register.getSingleMetric(
        'http_request_duration_seconds',
      );
      const { values } = await histogram.get();
      const counts = values.filter(({ metricName }) => metricName.endsWith('_count'));
      return counts.reduce((sum, { value }) => sum + value, 0);
    };
  },
};
