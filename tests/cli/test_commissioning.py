import asyncio

import pytest
from pytest import approx

from simulators.modbus import ModbusPlc
from simulators.scenarios import single_pump_plant
from station.studies.commissioning import check_live
from tests.support import config_of, quick_configuration, run_station, write_config


@pytest.fixture
async def document():
    plant = single_pump_plant(noise=1, seed=3)
    async with ModbusPlc(plant, "north") as plc:
        await plc.publish()
        yield quick_configuration(plant, [plc])


def signals_of(document):
    return document["stations"]["north"]["pumps"]["P1"]["signals"]


async def test_a_right_configuration_shows_its_values_and_no_doubt(tmp_path, document):
    found = await check_live(config_of(tmp_path, document), 0)
    level = next(each for each in found.signals if each.signal == "north.suction_level")
    assert (level.raw, level.value) == approx((4500, 4.5), rel=0.01)
    assert found.pumps[0]["head_m"] == approx(50, rel=0.02)
    assert (found.problems, found.warnings) == ([], [])


@pytest.mark.parametrize(
    ("signal", "mistake", "told"),
    [
        ("discharge_pressure", {"order": "ABCD"}, "the plausible reading is with order: CDAB"),
        ("flow", {"order": "DCBA"}, "the plausible reading is with order: ABCD"),
        ("speed", {"register": 40008}, "the plausible reading is with register: 40007"),
        ("flow", {"register": 40900}, "is refused by its source (exception 2"),
        ("flow", {"unit": "l/s"}, "in m3/h"),
        ("electrical_power", {"unit": "W"}, "electrical_power were in kW"),
        ("discharge_pressure", {"unit": "psi"}, "discharge_pressure were in bar"),
        ("speed", {"scale": 50 / 2950}, "probably in Hz or %"),
        ("suction_pressure", {"offset": 1.0}, "suction_pressure were an absolute pressure"),
    ],
)
async def test_a_mistake_is_named(tmp_path, document, signal, mistake, told):
    signals_of(document)[signal] |= mistake
    found = await check_live(config_of(tmp_path, document), 0)
    assert told in " ".join(found.problems + found.warnings)


async def test_swapped_gauges_and_two_absolute_ones_are_named(tmp_path, document):
    own = signals_of(document)
    own["suction_pressure"]["offset"] = own["discharge_pressure"]["offset"] = 1.0
    assert "probably absolute" in (await check_live(config_of(tmp_path, document), 0)).warnings[0]
    own["suction_pressure"], own["discharge_pressure"] = own["discharge_pressure"], own["suction_pressure"]
    assert "suction and discharge were swapped" in (await check_live(config_of(tmp_path, document), 0)).warnings[0]


async def test_the_command_fails_on_a_wrong_value_and_shows_the_other_readings(tmp_path, document):
    signals_of(document)["discharge_pressure"]["order"] = "ABCD"
    done = await asyncio.to_thread(run_station, "check", write_config(tmp_path, document), "--live", expect=1)
    print(done.stdout)
    assert all(
        part in done.stdout for part in ("order: BADC", "register: 40002", "register: 40004", "Operating points")
    )
