global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: shadowcache
    static_configs:
      - targets: ["127.0.0.1:9128"]
    # An admin port beyond loopback asks for its token:
    # authorization:
    #   credentials_file: /etc/prometheus/shadowcache-token
