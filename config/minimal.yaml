# yaml-language-server: $schema=./speed4j.schema.json
#
# A start: copy this to speed4j.yaml in your app's folder, and change the path above to
# ./node_modules/speed4j/config/speed4j.schema.json. `npx speed4j check` shows what it means.

server: # http://127.0.0.1:9464/metrics, and the dashboard at /

loggers:
  http: # StopWatchFactory.getInstance('http')
    period: 30s # a table on stdout this often
    percentiles: [95, 99]
    slowLog: # a line for each timing above its tag's 99th percentile
