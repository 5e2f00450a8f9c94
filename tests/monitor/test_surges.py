import numpy as np
import pytest

from simulators.modbus import ModbusPlc
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from station.studies.review import review
from tests.support import (
    assess,
    config_of,
    events,
    monitor_for,
    one_pump,
    quick_configuration,
    samples_for,
    signals,
    started,
    write_config,
)

MAIN = {"length": "3000 m", "diameter": "200 mm", "wave_speed": "1000 m/s", "rating": "10 bar"}


def plant(**main):
    return one_pump("running", station={"signals": signals("discharge_pressure"), "system": {"pipes": [MAIN | main]}})


def trip(peak, trough=100):
    pressure = np.full(300, 500.0)
    pressure[101:107], pressure[107:113] = trough, peak
    return {"running": np.arange(300) < 100, "discharge_pressure": pressure}


@pytest.mark.parametrize("batch", [1, 7, None])
def test_the_pressure_around_a_stop_is_recorded_in_batches_of_any_size(tmp_path, batch):
    monitor = monitor_for(config_of(tmp_path, plant()))
    parts = list(monitor.assess_all(samples_for(monitor, trip(900)), batch))
    (record,) = [each.record() for part in parts for each in part.transients]
    assert [record[name] for name in ("pump", "event", "lowest_kpa", "highest_kpa", "polling_too_slow")] == [
        "P1",
        "stop",
        100,
        900,
        False,
    ]
    assert record["seconds"] == list(range(-10, 61)) and not any(part.findings for part in parts)


@pytest.mark.parametrize(("peak", "trough", "first"), [(1100, 100, 107), (900, -70, 101)])
def test_one_reading_past_a_limit_raises_one_surge_alarm(tmp_path, peak, trough, first):
    found = assess(tmp_path, plant(), trip(peak, trough))
    assert events(found) == [(first, "surge", True), (first + 6 + 120, "surge", False)]
    assert [each.event for each in found.transients] == ["stop"]


def test_a_surge_without_a_start_is_recorded_and_slow_polling_is_told(tmp_path):
    found = assess(tmp_path, plant(length="300 m"), trip(1100) | {"running": 1})
    assert [(each.event, each.polling_too_slow) for each in found.transients] == [("surge", True)]
    assert "returns in 0.6 s (2L/a), so a reading every 1 s may miss its peak" in found.findings[0].wording.advice


def test_check_says_when_polling_is_too_slow(tmp_path):
    for interval, told in (("2 s", False), ("5 s", True)):
        document = plant() | {"sources": {"plc": {"url": "modbus+tcp://127.0.0.1:5020", "interval": interval}}}
        document["stations"]["north"]["signals"]["discharge_pressure"] |= {
            "source": "plc",
            "register": 40001,
            "type": "int16",
        }
        assert any("2L/a" in note for note in review(config_of(tmp_path, document))) == told


async def test_a_stop_that_was_still_being_recorded_outlives_a_restart(tmp_path):
    simulated = single_pump_plant()
    plcs = [ModbusPlc(simulated, "north")]
    async with Rig(simulated, plcs):
        config = write_config(tmp_path, quick_configuration(simulated, plcs))
        async with started("run", config) as service:
            await service.until("pumps/north/P1", lambda record: record["state"] == "running")
            simulated.station("north").pump("P1").stop()
            await service.until("pumps/north/P1", lambda record: record["state"] == "stopped")
        async with started("run", config) as service:
            (record,) = await service.get("stations/north/transients")
            assert record["event"] == "stop" and record["highest_kpa"] > 400 > 100 > record["lowest_kpa"]
            assert "P1 stop" in (await service.http.get("/stations/north")).text
