# A configuration for station. Every quantity carries its unit, metric or US. Paths are relative to this file.
# Check it with "station check station.yaml", and see one reading of every signal by adding "--live".
version: 1
timezone: UTC                      # of recorded times that name no zone, such as Europe/Athens
storage: {path: data}
http: {listen: "127.0.0.1:8080"}   # any other address needs users: "station password" makes one
# tariff: 0.18 EUR/kWh

models:                            # pumps as their maker rated them
  NB-100:
    rated_speed: 2900 rpm
    rated_frequency: 50 Hz         # needed only where a speed signal is in Hz
    impeller: 219 mm               # a pump may name its own, trimmed
    stages: 1
    curve:                         # or a file with these headings: curves/nb-100.csv
      flow [m3/h]:    [0, 30, 60, 80, 103, 125, 140]
      head [m]:       [74, 73, 70, 66.5, 61, 53.5, 47]
      efficiency [%]: [0, 39, 63, 72, 76, 72.5, 66]        # or shaft_power [kW]
      npshr [m]:      [null, 3.0, 4.0, 5.2, 7, 9.4, 11.5]

sources:
  plc: {url: "modbus+tcp://127.0.0.1:5020", unit_id: 1, interval: 1 s, timeout: 1 s}
  # scada: {url: "opc.tcp://127.0.0.1:4840"}

alarms:                            # also under a station or a pump; the nearest wins
  start_delay: 60 s                # process alarms rest this long after a start
  low_flow: {limit: 60 %, delay: 30 s}

stations:
  north:
    elevation: 120 m               # above the sea: gives the atmospheric pressure
    system:                        # optional: the main that the station feeds
      static_head: 42 m
      pipes:
        - {length: 1800 m, diameter: 200 mm, roughness: 0.2 mm, k: 6.5}
    signals:
      water_temperature: 15 degC   # any signal may be a constant
    pumps:
      P1:
        model: NB-100
        suction:   {diameter: 150 mm, gauge_height: 0 m}     # the gauge's height above the pump's centerline
        discharge: {diameter: 100 mm, gauge_height: 0.4 m}
        motor: {rated_power: 30 kW, efficiency: 93 %}
        # drive: {efficiency: 97 %}                          # where power is measured ahead of a drive
        signals:                   # leave out what you lack: "station check" says what that costs
          # "register" is the one-based number of a manual. Add "column" to name a recorded file's column.
          suction_pressure:   {source: plc, register: 40001, type: float32, unit: bar}
          discharge_pressure: {source: plc, register: 40003, type: float32, order: CDAB, unit: bar}
          flow:               {source: plc, register: 40005, type: float32, unit: m3/h}
          speed:              {source: plc, register: 40007, type: float32, unit: rpm}
          electrical_power:   {source: plc, register: 40009, type: float32, order: CDAB, unit: kW}
          # flow: {source: scada, node: "nsu=urn:example:plc;s=P1.Flow", unit: m3/h}
