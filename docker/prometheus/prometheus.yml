global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: shop
    scrape_native_histograms: true # Prometheus 3.8 or later
    static_configs:
      - targets: ["shop-1:9464", "shop-2:9464"]
