import asyncio

import pytest
from pymodbus.client import AsyncModbusTcpClient

from simulators.modbus import ModbusPlc
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from simulators.script import Action, Script


async def assert_not_listening(plc):
    with pytest.raises(ConnectionRefusedError):
        await asyncio.open_connection(plc.host, plc.port)


@pytest.mark.parametrize("steps", [[25], [5] * 5, [0.1] * 250])
def test_actions_keep_their_times_however_the_plant_is_stepped(steps):
    plant, times = single_pump_plant(), []
    script = Script([Action(at, lambda plant: times.append(plant.time)) for at in (3.3, 0)], period=10)
    for seconds in steps:
        script.play(plant, seconds)
    assert times == pytest.approx([0, 3.3, 10, 13.3, 20, 23.3])


def test_an_action_beyond_the_period_is_refused():
    with pytest.raises(ValueError, match="before the end"):
        Script([Action(10, print)], period=10)


async def test_a_scripted_action_reaches_a_client():
    plant = single_pump_plant()
    plc = ModbusPlc(plant, "north")
    script = Script([Action(0.05, lambda plant: plant.station("north").set_valve(0))])
    async with Rig(plant, [plc], script, interval=0.01), AsyncModbusTcpClient(plc.host, port=plc.port) as client:
        async with asyncio.timeout(10):
            while (await client.read_holding_registers(4, count=2)).registers != [0, 0]:
                pass
    await assert_not_listening(plc)


async def test_a_failure_stops_the_plcs_and_is_raised_on_waiting_and_on_leaving(caplog):
    plant = single_pump_plant()
    plc = ModbusPlc(plant, "north")
    rig = Rig(plant, [plc], Script([Action(0, lambda plant: plant.station("south"))]))
    await rig.__aenter__()
    with pytest.raises(ValueError, match="south"):
        await asyncio.wait_for(rig.wait(), 10)
    await assert_not_listening(plc)
    assert "the simulated plant failed" in caplog.text
    with pytest.raises(ValueError, match="south"):
        await rig.__aexit__()


async def test_a_port_in_use_leaves_no_other_plc_running():
    plant = single_pump_plant()
    first = ModbusPlc(plant, "north")
    async with ModbusPlc(plant, "north") as occupant:
        with pytest.raises(OSError, match="in use"):
            async with Rig(plant, [first, ModbusPlc(plant, "north", occupant.port)]):
                pass
    await assert_not_listening(first)
