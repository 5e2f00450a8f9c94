# A drive and a flow meter on one RS-485 line behind a gateway, and a SCADA server that wants encryption.
version: 1

models:
  NB-100: {rated_speed: 2900 rpm, rated_frequency: 50 Hz, curve: curves/nb-100.csv}

sources:
  # One url is one connection. For a serial port, write modbus+rtu:///dev/ttyUSB0?baud=9600&parity=E
  drive: {url: "modbus+rtu-tcp://127.0.0.1:4001", unit_id: 1, max_registers: 16, pause_between_requests: 20 ms}
  meter: {url: "modbus+rtu-tcp://127.0.0.1:4001", unit_id: 2, pause_after_connect: 500 ms}
  scada:
    url: "opc.tcp://127.0.0.1:4840"
    # "station opcua certificate" writes the first two files, and "station opcua trust" the third.
    security: {certificate: pki/station.der, private_key: pki/station.pem, server_certificate: pki/scada.der}
    username: monitor
    password: "${OPCUA_PASSWORD}"

stations:
  east:
    pumps:
      P1:
        model: NB-100
        motor: {rated_power: 30 kW, efficiency: 93 %}
        signals:
          running: {source: drive, register: 40120, bit: 2}
          speed: {source: drive, register: 40110, type: uint16, scale: 0.01, missing: [65535], unit: Hz}
          electrical_power: {source: drive, register: 40112, type: int16, scale: 0.1, unit: kW}
          # A 4-20 mA input, in microamps. A broken wire is a fault, and not a flow below zero.
          flow: {source: meter, address: 6, table: input, type: uint16, raw_range: [4000, 20000], range: [0, 60], unit: l/s}
          suction_pressure: {source: scada, node: "nsu=urn:example:plc;s=P1.Suction", unit: bara}
          discharge_pressure: {source: scada, node: "nsu=urn:example:plc;s=P1.Discharge", unit: bar}
