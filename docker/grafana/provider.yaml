apiVersion: 1
providers:
  - name: speed4j
    type: file
    options:
      path: /etc/grafana/dashboards
