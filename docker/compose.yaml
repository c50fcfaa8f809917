# Two shops, Prometheus and Grafana: docker compose -f docker/compose.yaml up --build
name: speed4j

x-shop: &shop
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # A container's first process is not ended by SIGTERM unless it handles that itself.
  init: true
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  shop-1: *shop
  shop-2: *shop

  prometheus:
    image: prom/prometheus:v3.9.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --enable-feature=exemplar-storage,created-timestamp-zero-ingestion
    volumes:
      - ./prometheus:/etc/prometheus:ro
    ports:
      - 127.0.0.1:9090:9090

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/speed4j.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/speed4j.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/speed4j.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/speed4j.json:ro
    ports:
      - 127.0.0.1:3000:3000
