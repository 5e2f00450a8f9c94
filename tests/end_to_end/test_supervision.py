import asyncio
import time
from itertools import pairwise

import pytest

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.scenarios import single_pump_plant
from station.errors import RunError
from station.monitor.engine import Monitor
from station.service import running
from tests.support import config_of, eventually, quick_configuration


@pytest.fixture
async def throttled(tmp_path):
    plant = single_pump_plant(noise=0)
    plant.set_fault("north", "P1", Fault.THROTTLED)
    async with ModbusPlc(plant, "north") as plc:
        await plc.publish()
        yield config_of(tmp_path, quick_configuration(plant, [plc], alarms={"delay": "10 min"}))


async def test_steps_of_the_wall_clock_neither_stall_polling_nor_run_out_a_delay(throttled, monkeypatch):
    real, times = time.time_ns, []
    async with running(throttled) as service:
        (cadence,), (slate,) = service.hub.cadences, service.hub.slates
        for hours in (0, 5, -5):
            monkeypatch.setattr(time, "time_ns", lambda hours=hours: real() + hours * 3600 * 10**9)
            beats, polls = cadence.beats, slate.polls
            await eventually(lambda: cadence.beats > beats + 3 and slate.polls > polls + 3)  # noqa: B023
            times.append(int(cadence.latest.pumps.time_ms[0]))
            assert cadence.latest.pumps.duration_ms[0] <= 5000
        assert [round((later - earlier) / 3.6e6) for earlier, later in pairwise(times)] == [5, -10]
        assert service.hub.desk.listed == []


async def test_a_task_that_dies_stops_the_service_with_an_error(throttled, monkeypatch, caplog):
    stop = asyncio.Event()
    with pytest.raises(RunError, match="the monitor"):
        async with running(throttled, stop):
            monkeypatch.setattr(Monitor, "assess", lambda *_: 1 / 0)
            await asyncio.wait_for(stop.wait(), 60)
    assert "ZeroDivisionError" in caplog.text
