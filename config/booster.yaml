# Two equal pumps on drives. The pressures come from a PLC over Modbus, and the rest from SCADA over OPC UA.
version: 1
timezone: Europe/Athens
tariff: 0.18 EUR/kWh

models:
  NB-100:
    rated_speed: 2900 rpm
    rated_frequency: 50 Hz
    impeller: 219 mm
    curve: curves/nb-100.csv

sources:
  plc: {url: "modbus+tcp://127.0.0.1:5020", unit_id: 1}
  scada: {url: "opc.tcp://127.0.0.1:4840"}

stations:
  north:
    elevation: 120 m
    system:
      static_head: 42 m            # used while no levels are given
      pipes:
        - {length: 1800 m, diameter: 200 mm, roughness: 0.2 mm, k: 6.5}
    signals:
      suction_level: {source: plc, register: 30010, type: uint16, scale: 0.01, unit: m}
      # The reservoir's gauge reads from its floor, which is 40 m above the station's datum.
      delivery_level: {source: plc, register: 30011, type: uint16, scale: 0.01, offset: 40, unit: m}
    pumps:
      P1: &pump
        model: NB-100
        centerline: 1.2 m
        suction: {diameter: 150 mm}
        discharge: {diameter: 100 mm, gauge_height: 0.4 m}
        motor: {rated_power: 30 kW, efficiency: 93.3 %, part_load_efficiency: {75 %: 93.5 %, 50 %: 92.8 %}}
        drive: {efficiency: 97 %}
        signals:
          suction_pressure: {source: plc, register: 40001, type: float32, unit: bar}
          discharge_pressure: {source: plc, register: 40003, type: float32, unit: bar}
          flow: {source: scada, node: "nsu=urn:example:plc;s=P1.Flow", unit: m3/h}
          speed: {source: scada, node: "nsu=urn:example:plc;s=P1.Frequency", unit: Hz}
          electrical_power: {source: scada, node: "nsu=urn:example:plc;s=P1.Power", unit: kW}
      P2:
        <<: *pump                  # as P1, but for what follows
        impeller: 209 mm
        alarms:
          low_flow: {limit: 50 %}
        signals:
          suction_pressure: {source: plc, register: 40011, type: float32, unit: bar}
          discharge_pressure: {source: plc, register: 40013, type: float32, unit: bar}
          flow: {source: scada, node: "nsu=urn:example:plc;s=P2.Flow", unit: m3/h}
          speed: {source: scada, node: "nsu=urn:example:plc;s=P2.Frequency", unit: Hz}
          electrical_power: {source: scada, node: "nsu=urn:example:plc;s=P2.Power", unit: kW}
