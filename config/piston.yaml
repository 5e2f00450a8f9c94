# A sludge transfer station with one piston pump. Try:
#   station predict config/piston.yaml sludge/P1 --speed "45 rpm"
#   station test config/piston.yaml sludge/P1 config/piston-readings.csv
version: 1
tariff: 0.18 EUR/kWh

models:
  DA-150:
    kind: reciprocating
    bore: 150 mm
    stroke: 300 mm
    cylinders: 1
    action: double             # or single, with no rod
    rod: 40 mm
    rated_speed: 40 rpm        # of the crank
    max_pressure: 10 bar       # for the overpressure alarm
    valve_loss: 3 %            # the slip of a sound pump at low pressure
    mechanical_efficiency: 85 %

sources:
  plc: {url: "modbus+tcp://127.0.0.1:5020"}

stations:
  sludge:
    # Leave this out for water. A pump may have a liquid of its own.
    liquid: {density: 1030 kg/m3, viscosity: 12 cP, vapour_pressure: 2.3 kPa}
    signals:
      suction_level: 1 m
      delivery_level: 28 m
    pumps:
      P1:
        model: DA-150
        centerline: 3 m
        separation_head: 2.5 m   # absolute
        suction: {diameter: 150 mm, length: 7 m, fittings: [entrance, gate, elbow_90: 2]}
        discharge: {diameter: 100 mm, length: 120 m, air_vessel_at: 1.5 m, fittings: [swing_check, gate, exit]}
        motor: {rated_power: 5.5 kW, efficiency: 89 %}
        signals:
          speed: {source: plc, register: 40001, type: float32, unit: rpm}
          flow: {source: plc, register: 40003, type: float32, unit: m3/h}
          discharge_pressure: {source: plc, register: 40005, type: float32, unit: bar}
          electrical_power: {source: plc, register: 40007, type: float32, unit: kW}
