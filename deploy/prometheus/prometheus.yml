global:
  scrape_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: matchengine
    static_configs:
      - targets: ["engine:8080"]
