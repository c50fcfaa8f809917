global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: shop
    static_configs:
      - targets: ["shop-1:9464", "shop-2:9464"]
