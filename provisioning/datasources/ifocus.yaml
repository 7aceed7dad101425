apiVersion: 1
datasources:
  - name: IFocus demo
    uid: ifocus-demo
    type: ifocus-datasource
    access: proxy
    isDefault: true
    editable: true
    jsonData:
      backend: demo

  # Whatever is dropped into the folder `data`, under the root, becomes a table:
  # exports the table `data`, and logs the table `logs`.
  - name: IFocus files
    uid: ifocus-files
    type: ifocus-datasource
    access: proxy
    editable: true
    jsonData:
      backend: store
      path: store
      watch:
        - table: data
          globs: ['data/**/*.{csv,parquet}']
        - table: logs
          globs: ['data/**/*.log']
          keep: true
