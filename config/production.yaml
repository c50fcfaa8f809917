# yaml-language-server: $schema=./speed4j.schema.json
#
# A service on a machine of its own: rotated files, and a Prometheus that scrapes from elsewhere.
version: 1

server:
  host: 0.0.0.0
  port: ${SPEED4J_PORT:-9464}
  # Off loopback, the admin routes exist only when there is a token.
  adminToken: ${SPEED4J_ADMIN_TOKEN:-}

defaults:
  period: 1m
  percentiles: [50, 95, 99, 99.9]
  idleExpiry: 1h # forget tags that are no longer used
  rotate:
    maxSize: 10MB
    keep: 5

loggers:
  http:
    output: logs/http.log
    exclude: ["GET /healthz *"]
    slowLog:
      output: logs/http-slow.log
      percentile: 99.9
      minMs: 50 # a quick request is never worth a line
      alwaysMs: 2000 # a very slow one always is

  db:
    mode: metrics_only # no table
    bucketsMs: [0.5, 1, 2.5, 5, 10, 25, 100, 1000]
    # The tag orders:success gets the labels table="orders" and outcome="success".
    tagPattern: "{table}:{outcome}"
    # Exported at zero from the start, so that an alert sees the first failure.
    tags: [orders:success, orders:failure]
