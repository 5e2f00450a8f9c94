# A pressure-reducing chamber, with a strainer ahead of its valve, and a reservoir that has level alarms.
version: 1
tariff: 0.18 EUR/kWh

sources:
  plc: {url: "modbus+tcp://127.0.0.1:5020"}

stations:
  chamber:
    signals:
      flow: {source: plc, register: 40001, type: float32, unit: l/s}
      delivery_level: {source: plc, register: 40011, type: float32, unit: m, low: 0.8 m, high: 4.6 m}
    valves:
      S1:
        type: strainer
        diameter: 150 mm
        kv: 450 m3/h             # when clean; or cv, or k
        flow_of: station         # or a pump's name
        signals:
          upstream_pressure: {source: plc, register: 40003, type: float32, unit: bar}
          downstream_pressure: {source: plc, register: 40005, type: float32, unit: bar}
      V1:
        type: reducing           # or sustaining, flow_control, level, gate, butterfly, ...
        diameter: 150 mm
        kv: 400 m3/h             # wide open
        characteristic: linear   # or equal_percentage, or {25 %: 8 %, 50 %: 30 %, 75 %: 65 %}
        critical_sigma: 0.6      # from the maker; without it, a pressure ratio over 4:1 is the warning
        flow_of: station
        signals:
          upstream_pressure: {source: plc, register: 40005, type: float32, unit: bar}
          downstream_pressure: {source: plc, register: 40007, type: float32, unit: bar, low: 2.5 bar, high: 7 bar}
          position: {source: plc, register: 40009, type: float32, unit: "%"}
          setting: 6 bar         # or a signal, where it changes
