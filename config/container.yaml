# yaml-language-server: $schema=./speed4j.schema.json
#
# In a container: JSON lines on stdout, and settings from the environment. Name the file in
# SPEED4J_CONFIG. Mounted from a ConfigMap without subPath, it reloads when the ConfigMap changes.
version: 1

enabled: ${SPEED4J_ENABLED:-true}

server:
  host: 0.0.0.0
  port: 9464
  adminToken: ${SPEED4J_ADMIN_TOKEN:-}

defaults:
  period: ${SPEED4J_PERIOD:-30s}
  format: json
  slowLog:
    format: json
    percentile: 99.9
    maxPerSecond: 10 # the rest are counted, and summed up in one line

loggers:
  http: # nothing but the defaults
