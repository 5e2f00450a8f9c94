apiVersion: 1
providers:
  - name: station
    folder: Pump stations
    type: file
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
