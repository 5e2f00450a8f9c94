"""No server starts here: a PLC that is given its port has its address at once."""

import pytest
import yaml

from simulators.describe import configuration
from simulators.modbus import ModbusPlc
from simulators.opcua import OpcUaPlc
from simulators.scenarios import demo_plant, single_pump_plant


def test_with_two_plcs_the_pressures_come_from_modbus_and_the_rest_from_opc_ua():
    plant = single_pump_plant()
    document = configuration(plant, [OpcUaPlc(plant, "north", 4840), ModbusPlc(plant, "north", 5020)], interval_s=0.2)
    assert document["sources"] == {
        "north_modbus": {"url": "modbus+tcp://127.0.0.1:5020", "unit_id": 1, "interval": "0.2 s"},
        "north_opcua": {"url": "opc.tcp://127.0.0.1:4840", "interval": "0.2 s"},
    }
    signals = document["stations"]["north"]["pumps"]["P1"]["signals"]
    modbus = {"source": "north_modbus", "type": "float32", "unit": "bar"}
    assert signals.pop("suction_pressure") == {**modbus, "register": 40001}
    assert signals.pop("discharge_pressure") == {**modbus, "register": 40003, "order": "CDAB"}
    assert signals["running"] == {"source": "north_opcua", "node": "nsu=urn:station:simulator;s=P1.Running"}
    assert {signal["source"] for signal in signals.values()} == {"north_opcua"}


def test_the_catalogue_runs_from_shut_off_through_the_bep():
    plant = single_pump_plant()
    curve = configuration(plant, [ModbusPlc(plant, "north", 5020)])["models"]["ES-100-200"]["curve"]
    rows = list(zip(*curve.values(), strict=True))
    assert list(curve) == ["flow [m3/h]", "head [m]", "efficiency [%]", "npshr [m]"]
    assert (rows[0], rows[5]) == ((0, 62.5, 0, 2.4), (180, 50, 80, 4))


def test_the_document_is_plain_yaml_with_no_anchors():
    plant = demo_plant()
    document = configuration(plant, [ModbusPlc(plant, "north", 5020), OpcUaPlc(plant, "river", 4840)])
    text = yaml.safe_dump(document)
    assert yaml.safe_load(text) == document
    assert "&" not in text


def test_a_station_with_no_plc_is_left_out():
    plant = demo_plant()
    document = configuration(plant, [ModbusPlc(plant, "river", 5020)])
    assert (list(document["stations"]), list(document["models"])) == (["river"], ["SC-200-340"])


def test_a_plc_that_has_yet_to_pick_its_port_cannot_be_described():
    plant = single_pump_plant()
    with pytest.raises(RuntimeError, match="until it is started"):
        configuration(plant, [ModbusPlc(plant, "north")])
