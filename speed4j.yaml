# The settings of the example shop that `npm start` runs. docs/configuration.md has every key.
server:
  port: ${SPEED4J_PORT:-9464}
  adminToken: ${SPEED4J_ADMIN_TOKEN:-}

history: {}

loggers:
  http:
    period: 5s
    percentiles: [50, 95, 99]
    slowLog:
      output: logs/slow.log
      percentile: 99
      minMs: 50
      alwaysMs: 100
      stacks: true
  db:
    period: 30s
    percentiles: [50, 95, 99]
