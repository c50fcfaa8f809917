# The example shop in a container. It writes no file, so the file system can be read-only.
version: 1

server:
  host: ${SPEED4J_HOST:-0.0.0.0}
  port: ${SPEED4J_PORT:-9464}
  adminToken: ${SPEED4J_ADMIN_TOKEN:-} # without one, there are no admin routes on 0.0.0.0

defaults:
  period: ${SPEED4J_PERIOD:-10s}
  format: json

loggers:
  http:
    percentiles: [50, 95, 99]
    slowLog:
      format: json
      percentile: 99
      minMs: 20
      alwaysMs: 250
      stacks: true
