# The steps are in docs/deployment.md. Every port is on 127.0.0.1.
name: station

x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-station: &station
  <<: *common
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  # The simulators, and the service until it has users, listen on loopback, which a published port cannot reach.
  network_mode: host
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  station:
    <<: *station
    environment:
      INFLUXDB_TOKEN: ${INFLUXDB_TOKEN:?set it in deploy/.env}
    volumes:
      - ./config:/etc/station:ro
      - station:/var/lib/station
    stop_grace_period: 30s
    # Not its health: the service monitors and stores without InfluxDB.
    depends_on: [influxdb]

  influxdb:
    <<: *common
    image: influxdb:2.7.12
    # Not on the host's network, where the image's first-run setup would listen on every address.
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_PASSWORD:?set it in deploy/.env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUXDB_TOKEN:?set it in deploy/.env}
      DOCKER_INFLUXDB_INIT_ORG: station
      DOCKER_INFLUXDB_INIT_BUCKET: pumps
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 10s
      start_period: 60s

  grafana:
    <<: *common
    image: grafana/grafana:12.1.1
    network_mode: host
    cap_drop: [ALL]
    environment:
      GF_SERVER_HTTP_ADDR: ${GRAFANA_ADDRESS:-127.0.0.1}
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_SECURITY_DISABLE_GRAVATAR: "true"
      INFLUXDB_TOKEN: ${INFLUXDB_READ_TOKEN:-${INFLUXDB_TOKEN}}
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on: [influxdb]

  simulators:
    <<: *station
    profiles: [simulators]
    command: [simulate, --story, --config-out, /tmp/plant.yaml]
    healthcheck:
      test: [CMD, test, -s, /tmp/plant.yaml]
      interval: 5s
      start_period: 60s

volumes:
  station:
  influxdb:
  influxdb-config:
  grafana:
