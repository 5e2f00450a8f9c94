"""Piston pumps, valves and boreholes: each fault raises its own alarm and no other, live and from a file."""

from contextlib import asynccontextmanager
from dataclasses import asdict, replace

import pytest
from pytest import approx

from simulators.describe import recorded_configuration
from simulators.equipment import HILL, MEADOW, TOWN
from simulators.logbook import Decline, log_history
from simulators.modbus import ModbusPlc
from simulators.opcua import OpcUaPlc
from simulators.plant import Fault, Plant
from simulators.rig import Rig
from station.config.root import load_config
from station.sources.recorded import load_recording
from station.studies.replay import replay
from tests.support import quick_configuration, started, write_config

QUICK_TOWN = replace(TOWN, hunting_period=1.0)
QUICK_MEADOW = replace(MEADOW, well=replace(MEADOW.well, settling_time=0.1))
DOUBLE_ACTING = replace(
    HILL,
    name="double",
    model=replace(HILL.model, name="DA", cylinders=1, double_acting=True, rod=0.04),
    suction_air_vessel_at=1.5,
    speed=0.9,
)
# Each has a station of its own, named by the key.
CASES = {
    "worn": (HILL, "P1", Fault.WORN_VALVES, "rising_slip"),
    "starved": (HILL, "P1", Fault.LOW_SUCTION, "separation"),
    "racing": (HILL, "P1", Fault.OVER_SPEED, "separation"),
    "shut": (HILL, "P1", Fault.CLOSED_VALVE, "overpressure"),
    "cavitating": (QUICK_TOWN, "V1", Fault.HIGH_UPSTREAM, "valve_cavitation"),
    "hunting": (QUICK_TOWN, "V1", Fault.HUNTING, "valve_hunting"),
    "stuck": (QUICK_TOWN, "V1", Fault.STUCK, "setting_missed"),
    "clogged": (QUICK_TOWN, "S1", Fault.CLOGGED_STRAINER, "strainer_clogged"),
    "falling": (QUICK_MEADOW, "B1", Fault.FALLING_WELL, "well_decline"),
}


@asynccontextmanager
async def monitored(folder, plant, plcs, **alarms):
    async with Rig(plant, plcs, interval=0.05):
        document = quick_configuration(plant, plcs, drift={"baseline": "3 s", "window": "3 s"})
        document["alarms"] |= alarms
        async with started("run", write_config(folder, document)) as service:
            yield service


def places(alarms):
    return sorted((alarm["station"], alarm["pump"] or alarm["valve"], alarm["kind"]) for alarm in alarms)


def standing(alarms):
    return places(alarm for alarm in alarms if alarm["cleared"] is None)


def assert_true(record, truth, **tolerances):
    assert {field: record[field] for field in tolerances} == {
        field: approx(asdict(truth)[field], abs=tolerance) for field, tolerance in tolerances.items()
    }


async def test_each_fault_raises_its_own_alarm_alone_and_healthy_stations_raise_none(tmp_path):
    faulty = [replace(design, name=name) for name, (design, *_) in CASES.items()]
    plant = Plant([HILL, DOUBLE_ACTING, QUICK_TOWN, QUICK_MEADOW, *faulty], noise=0.3)
    plcs = [ModbusPlc(plant, name) for name in plant.stations]
    expected = sorted((name, equipment, kind) for name, (_, equipment, _, kind) in CASES.items())
    async with monitored(tmp_path, plant, plcs, valve_hunting={"window": "8 s"}) as service:
        await service.until("pumps/falling/B1", lambda pump: pump["specific_capacity_drift_pct"] is not None)
        await service.until("pumps/worn/P1", lambda pump: pump["slip_drift_pts"] is not None)
        assert await service.get("alarms") == []

        for name, (_, equipment, fault, _) in CASES.items():
            plant.set_fault(name, equipment, fault)
        await service.until("alarms", lambda alarms: set(standing(alarms)) >= set(expected))
        # By now a whole window has seen the faults, so a wrong slow alarm has had its chance too.
        await service.until("pumps/falling/B1", lambda pump: pump["specific_capacity_drift_pct"] < -37)
        alarms = await service.get("alarms")
        assert places(alarms) == standing(alarms) == expected
        assert all(alarm["message"].startswith(f"{alarm['station']}/") and alarm["advice"] for alarm in alarms)

        for name, (_, equipment, fault, _) in CASES.items():
            plant.clear_fault(name, equipment, fault)
        # An alarm that nobody has acknowledged stays listed, however briefly it stood.
        assert places(await service.until("alarms", lambda alarms: not standing(alarms))) == expected


async def test_the_truth_is_recovered(tmp_path):
    plant = Plant([HILL, DOUBLE_ACTING, TOWN, MEADOW], noise=0)
    plcs = [ModbusPlc(plant, name) for name in plant.stations] + [OpcUaPlc(plant, "town")]
    async with monitored(tmp_path, plant, plcs) as service:
        for name in ("hill", "double"):
            assert_true(
                await service.until(f"pumps/{name}/P1", lambda pump: pump["state"] == "running"),
                plant.station(name).pump("P1").truth,
                theoretical_flow_m3h=0.01,
                slip_pct=0.02,
                head_m=0.1,
                efficiency_pct=1.0,
                acceleration_head_m=0.05,
                max_speed_rpm=2.0,
                peak_pressure_kpa=10,
            )
        assert_true(
            await service.until("pumps/meadow/B1", lambda pump: pump["state"] == "running"),
            plant.station("meadow").pump("B1").truth,
            head_m=0.1,
            efficiency_pct=0.6,
            suction_level_m=0.001,
            submergence_m=0.001,
            rest_level_m=0.001,
            drawdown_m=0.001,
            specific_capacity_m3h_m=0.001,
        )
        for name in ("V1", "S1"):
            record = await service.until(f"valves/town/{name}", lambda valve: valve["kv_m3h"] is not None)
            truth = asdict(plant.station("town").truth[name])
            known = {field: value for field, value in truth.items() if value is not None}
            assert {field: record[field] for field in known} == approx(known, rel=0.01)
            assert record["kv_ratio"] == approx(1, abs=0.01)


def replay_weeks(folder, design, *declines):
    """The kinds of the alarms, none of which may come before the first decline."""
    history = log_history(design, *declines)
    history.write_csv(folder / "log.csv")
    config = load_config(write_config(folder, recorded_configuration([design])))
    result = replay(config, load_recording(config, folder / "log.csv"))
    onset_ms = history.time_ms[0] + 86_400_000 * min((each.onset_day for each in declines), default=0)
    assert all(alarm.raised_ms > onset_ms for alarm in result.alarms)
    return [alarm.key.kind for alarm in result.alarms]


@pytest.mark.parametrize("design", [HILL, TOWN, MEADOW], ids=lambda design: design.name)
def test_four_healthy_weeks_raise_nothing(tmp_path, design):
    assert replay_weeks(tmp_path, design) == []


@pytest.mark.parametrize(
    ("fault", "severity", "kinds"),
    [
        (Fault.FALLING_WELL, 0.4, ["well_decline"]),
        (Fault.WEAR, 5, ["efficiency_drift"]),
        (Fault.FALLING_TABLE, 8, []),
    ],
)
def test_a_failing_well_a_worn_pump_and_a_lower_water_table_are_told_apart(tmp_path, fault, severity, kinds):
    unsurveyed = replace(MEADOW, rest_level_known=False)
    assert replay_weeks(tmp_path, unsurveyed, Decline(fault, severity, onset_day=10, ramp_days=12)) == kinds


def test_slip_that_creeps_up_is_seen_against_its_baseline(tmp_path):
    # About 5 points at this pressure, which is too little for the alarm that needs no baseline.
    assert replay_weeks(tmp_path, HILL, Decline(Fault.WORN_VALVES, 5.5, onset_day=10, ramp_days=12)) == ["rising_slip"]
