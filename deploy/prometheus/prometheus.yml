# The target is the service of deploy/compose.yaml. Elsewhere, list each daemon's --http address.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: musterd
    static_configs:
      - targets: ["musterd:9464"]
