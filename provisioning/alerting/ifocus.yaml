apiVersion: 1
groups:
  - name: requests
    folder: IFocus
    interval: 1m
    rules:
      - uid: ifocus-worst-services
        title: One of the five worst services fails over 5% of its requests
        condition: B
        for: 5m
        noDataState: NoData
        execErrState: Error
        annotations:
          summary: '{{ $labels.service }} answered too many requests with a server error in the last half hour.'
        data:
          - refId: A
            datasourceUid: ifocus-demo
            relativeTimeRange: { from: 1800, to: 0 }
            model:
              refId: A
              version: 1
              sql: |
                SELECT service, count(*) FILTER (WHERE status >= 500) / count(*) AS errors
                FROM requests
                GROUP BY service
                HAVING count(*) >= 100
                ORDER BY errors DESC
                LIMIT 5
          - refId: B
            datasourceUid: __expr__
            model:
              refId: B
              type: threshold
              expression: A
              conditions:
                - evaluator: { type: gt, params: [0.05] }

  - name: flights
    folder: IFocus
    interval: 1m
    rules:
      - uid: ifocus-worst-delays
        title: One of the five most delayed airports averages over 15 minutes
        condition: B
        for: 5m
        noDataState: NoData
        execErrState: Error
        annotations:
          summary: 'Flights from {{ $labels.origin }} left late over the last day.'
        data:
          - refId: A
            datasourceUid: ifocus-demo
            relativeTimeRange: { from: 86400, to: 0 }
            model:
              refId: A
              version: 1
              sql: |
                SELECT origin, avg(delay) AS delay
                FROM flights
                GROUP BY origin
                HAVING count(*) >= 100
                ORDER BY delay DESC
                LIMIT 5
          - refId: B
            datasourceUid: __expr__
            model:
              refId: B
              type: threshold
              expression: A
              conditions:
                - evaluator: { type: gt, params: [15] }
