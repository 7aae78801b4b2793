apiVersion: 1

providers:
  - name: shadowcache
    folder: shadowcache
    type: file
    options:
      path: /var/lib/grafana/dashboards
