apiVersion: 1
providers:
  - name: IFocus
    folder: IFocus
    type: file
    allowUiUpdates: true
    options:
      path: /var/lib/grafana/plugins/ifocus-datasource/dashboards
