server:
  port: 0
loggers:
  http:
    period: 1h
    output: logs/table.log
    slowLog:
      output: logs/slow.log
