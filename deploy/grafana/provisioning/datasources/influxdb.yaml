# InfluxDB 2 answers InfluxQL for a database named after the bucket, given a token in a header.
apiVersion: 1
datasources:
  - name: InfluxDB
    uid: station-influxdb
    type: influxdb
    access: proxy
    url: http://127.0.0.1:8086
    isDefault: true
    jsonData:
      version: InfluxQL
      dbName: pumps
      httpMode: POST
      httpHeaderName1: Authorization
      # The finest step of a trend. Keep it above the time between records, or lines break into dots.
      timeInterval: 10s
    secureJsonData:
      httpHeaderValue1: Token $INFLUXDB_TOKEN
