
# The compose file's InfluxDB.
influxdb:
  url: http://127.0.0.1:8086
  org: station
  bucket: pumps
  token: "${INFLUXDB_TOKEN}"
