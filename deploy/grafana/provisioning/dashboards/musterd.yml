apiVersion: 1
providers:
  - name: musterd
    type: file
    options:
      path: /etc/grafana/dashboards
