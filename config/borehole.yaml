# A submersible in a borehole. Heights are above the sea, and the wellhead is at 112 m.
version: 1

models:
  SP-30:
    rated_speed: 2900 rpm
    stages: 12
    curve:                       # of one stage
      flow [m3/h]:    [0, 10, 20, 30, 36, 40]
      head [m]:       [11.4, 10.8, 9.6, 7.7, 6.0, 4.7]
      efficiency [%]: [0, 44, 67, 75, 71, 63]

sources:
  plc: {url: "modbus+tcp://127.0.0.1:5020"}

stations:
  wellfield:
    elevation: 112 m
    pumps:
      B1:
        model: SP-30
        centerline: 42 m         # the pump's intake
        discharge: {diameter: 80 mm, gauge_height: 70.5 m}   # the gauge is at the wellhead
        well:
          riser: {length: 70 m, diameter: 80 mm, roughness: 0.05 mm, fittings: [lift_check, elbow_90]}
          recovery_time: 2 h     # at rest for this long, the level is the rest level; or give rest_level
        motor: {rated_power: 13 kW, efficiency: 82 %}
        signals:
          # This probe gives the depth below the wellhead.
          suction_level: {source: plc, register: 40001, type: float32, unit: m, scale: -1, offset: 112}
          discharge_pressure: {source: plc, register: 40003, type: float32, unit: bar}
          flow: {source: plc, register: 40005, type: float32, unit: m3/h}
          electrical_power: {source: plc, register: 40007, type: float32, unit: kW}
        alarms:
          low_submergence: {limit: 5 m}
