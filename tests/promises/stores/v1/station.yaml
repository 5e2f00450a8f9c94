version: 1
models:
  ES-100-200:
    rated_speed: 2950 rpm
    curve:
      flow [m3/h]: [0.0, 36.0, 72.0, 108.0, 144.0, 180.0, 216.0, 252.0, 288.0]
      head [m]: [62.5, 62.0, 60.5, 58.0, 54.5, 50.0, 44.5, 38.0, 30.5]
      efficiency [%]: [0.0, 34.93, 56.77, 70.3, 77.68, 80.0, 77.81, 71.41, 60.9]
      npshr [m]: [2.4, 2.46, 2.66, 2.98, 3.42, 4.0, 4.7, 5.54, 6.5]
  TP-125-200: {kind: reciprocating, bore: 125 mm, stroke: 200 mm, cylinders: 3, action: single, rated_speed: 120 rpm, max_pressure: 25
      bar, valve_loss: 3 %, mechanical_efficiency: 90 %}
  SB-60-6:
    rated_speed: 2900 rpm
    curve:
      flow [m3/h]: [0.0, 12.0, 24.0, 36.0, 48.0, 60.0, 72.0, 84.0, 96.0]
      head [m]: [95.2, 94.11, 90.85, 85.41, 77.79, 68.0, 56.03, 41.89, 25.57]
      efficiency [%]: [0.0, 30.94, 51.41, 65.08, 73.22, 76.0, 72.96, 63.02, 44.39]
      npshr [m]: [2.7, 2.77, 2.99, 3.35, 3.85, 4.5, 5.29, 6.23, 7.31]
stations:
  north:
    elevation: 120 m
    system:
      static_head: 37 m
      pipes:
      - {length: 2500 m, diameter: 350 mm, roughness: 0.2 mm, k: 6.9}
    signals:
      suction_level: {unit: m}
      delivery_level: {unit: m}
      water_temperature: {unit: degC}
    pumps:
      P1:
        model: ES-100-200
        centerline: 6 m
        suction: {length: 8 m, diameter: 200 mm, roughness: 0.1 mm, k: 3.5, gauge_height: 0.15 m}
        discharge: {length: 3 m, diameter: 125 mm, roughness: 0.1 mm, k: 2.4, gauge_height: 0.55 m}
        motor: {rated_power: 37 kW, efficiency: 93.7 %}
        drive: {efficiency: 97 %}
        signals:
          suction_pressure: {unit: bar}
          discharge_pressure: {unit: bar}
          flow: {unit: m3/h}
          speed: {unit: rpm}
          electrical_power: {unit: kW}
          running: {unit: null}
      P2:
        model: ES-100-200
        centerline: 6 m
        suction: {length: 8 m, diameter: 200 mm, roughness: 0.1 mm, k: 3.5, gauge_height: 0.15 m}
        discharge: {length: 3 m, diameter: 125 mm, roughness: 0.1 mm, k: 2.4, gauge_height: 0.55 m}
        motor: {rated_power: 37 kW, efficiency: 93.7 %}
        drive: {efficiency: 97 %}
        signals:
          suction_pressure: {unit: bar}
          discharge_pressure: {unit: bar}
          flow: {unit: m3/h}
          speed: {unit: rpm}
          electrical_power: {unit: kW}
          running: {unit: null}
      P3:
        model: ES-100-200
        centerline: 6 m
        suction: {length: 8 m, diameter: 200 mm, roughness: 0.1 mm, k: 3.5, gauge_height: 0.15 m}
        discharge: {length: 3 m, diameter: 125 mm, roughness: 0.1 mm, k: 2.4, gauge_height: 0.55 m}
        motor: {rated_power: 37 kW, efficiency: 93.7 %}
        drive: {efficiency: 97 %}
        signals:
          suction_pressure: {unit: bar}
          discharge_pressure: {unit: bar}
          flow: {unit: m3/h}
          speed: {unit: rpm}
          electrical_power: {unit: kW}
          running: {unit: null}
  hill:
    elevation: 120 m
    system:
      static_head: 170.5 m
      pipes:
      - {length: 1800 m, diameter: 150 mm, roughness: 0.1 mm, k: 6.0}
    signals:
      suction_level: {unit: m}
      delivery_level: {unit: m}
      water_temperature: {unit: degC}
    pumps:
      P1:
        model: TP-125-200
        centerline: 5 m
        separation_head: 2.5 m
        suction: {length: 9 m, diameter: 150 mm, roughness: 0.1 mm, k: 1.5}
        discharge: {length: 20 m, diameter: 100 mm, roughness: 0.1 mm, k: 2.0, air_vessel_at: 1 m}
        motor: {rated_power: 55 kW, efficiency: 94.6 %}
        drive: {efficiency: 97 %}
        signals:
          suction_pressure: {unit: bar}
          discharge_pressure: {unit: bar}
          flow: {unit: m3/h}
          speed: {unit: rpm}
          electrical_power: {unit: kW}
          running: {unit: null}
  town:
    elevation: 60 m
    signals:
      water_temperature: {unit: degC}
    valves:
      V1:
        type: reducing
        diameter: 100 mm
        kv: 140 m3/h
        characteristic: linear
        critical_sigma: 0.6
        signals:
          upstream_pressure: {unit: bar}
          downstream_pressure: {unit: bar}
          flow: {unit: m3/h}
          position: {unit: '%'}
          setting: 3 bar
      S1:
        type: strainer
        diameter: 100 mm
        kv: 200 m3/h
        signals:
          upstream_pressure: {unit: bar}
          downstream_pressure: {unit: bar}
          flow: {unit: m3/h}
  meadow:
    elevation: 100 m
    system:
      pipes:
      - {length: 800 m, diameter: 150 mm, roughness: 0.1 mm, k: 5.0}
    signals:
      delivery_level: {unit: m}
      water_temperature: {unit: degC}
    pumps:
      B1:
        model: SB-60-6
        centerline: 40 m
        discharge: {diameter: 100 mm, gauge_height: 60 m}
        well:
          rest_level: 80 m
          riser: {length: 60 m, diameter: 100 mm, roughness: 0.1 mm, k: 2.0}
        motor: {rated_power: 18.5 kW, efficiency: 85 %}
        drive: {efficiency: 97 %}
        signals:
          suction_level: {unit: m}
          discharge_pressure: {unit: bar}
          flow: {unit: m3/h}
          speed: {unit: rpm}
          electrical_power: {unit: kW}
          running: {unit: null}
http: {listen: '127.0.0.1:0'}
alarms: {delay: 0.4 s, start_delay: 1 s}
storage: {keep_raw: 100 years, keep_minutes: 100 years, upkeep_interval: 1 s}
drift: {baseline: 3 s, window: 2 s}
