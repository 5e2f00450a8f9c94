import numpy as np
import pytest
from pytest import approx

import station
from tests.support import KPA_PER_M, assess, config_of, monitor_for, one_pump, samples_for, signals

GAUGES = ("suction_pressure", "discharge_pressure")
AT_BEP = {"suction_pressure": 20, "discharge_pressure": 20 + 61 * KPA_PER_M, "flow": 103, "speed": 2900}
WATER_POWER = KPA_PER_M * 103 / 3600 * 61  # 17.10 kW
PIPEWORK = {"suction": {"diameter": "150 mm"}, "discharge": {"diameter": "100 mm", "gauge_height": "0.4 m"}}


def record(tmp_path, document, readings, column=0):
    return assess(tmp_path, document, readings).pumps.record(0, column)


def test_a_fully_instrumented_pump_against_a_hand_calculation(tmp_path):
    document = one_pump(*GAUGES, "flow", "speed", "shaft_power", station={"elevation": "120 m"}, **PIPEWORK)
    readings = {"suction_pressure": -20, "discharge_pressure": 560, "flow": 103, "speed": 2900, "shaft_power": 23}
    found = record(tmp_path, document, readings)
    # Velocities of 1.619 and 3.643 m/s are heads of 0.1337 and 0.6766 m. The air at 120 m presses with 99.89 kPa.
    assert found["head_m"] == approx(59.197 + 0.6766 - 0.1337 + 0.4, abs=0.005)
    assert found["efficiency_pct"] == approx(100 * KPA_PER_M * 103 / 3600 * 60.14 / 23, abs=0.02)
    assert found["npsh_available_m"] == approx((99.89 - 20 - 1.706) / KPA_PER_M + 0.1337, abs=0.005)
    assert found["npsh_margin_m"] == approx(8.113 - 7, abs=0.01)
    assert found["efficiency_deviation_pts"] == approx(73.30 - 76, abs=0.03)
    assert (found["state"], found["estimated"], found["electrical_power_kw"]) == ("running", [], None)


def test_electrical_power_loses_the_drives_and_the_motors_share(tmp_path):
    drive_train = {"motor": {"rated_power": "22.5 kW", "efficiency": "93 %"}, "drive": {"efficiency": "97 %"}}
    electrical = 22.5 / 0.93 / 0.97
    document = one_pump(*AT_BEP, "electrical_power", **drive_train)
    found = record(tmp_path, document, AT_BEP | {"electrical_power": electrical})
    assert (found["shaft_power_kw"], found["efficiency_pct"]) == approx((22.5, 76.0), abs=0.01)
    assert found["wire_to_water_pct"] == approx(100 * WATER_POWER / electrical, abs=0.01)
    assert found["specific_energy_kwh_m3"] == approx(electrical / 103)
    assert "shaft_power_kw" in found["estimated"] and "wire_to_water_pct" not in found["estimated"]


def test_power_from_torque_and_from_current(tmp_path):
    assert record(tmp_path, one_pump(*AT_BEP, "torque"), AT_BEP | {"torque": 74})["shaft_power_kw"] == approx(
        22.473, 1e-4
    )
    document = one_pump(*AT_BEP, "current", signals={"voltage": "400 V", "power_factor": 0.85})
    assert record(tmp_path, document, AT_BEP | {"current": 40})["electrical_power_kw"] == approx(23.556, 1e-4)


@pytest.mark.parametrize(("unit", "reading"), [("rpm", 2320), ("Hz", 40), ("%", 80)])
def test_speed_in_any_of_its_units(tmp_path, unit, reading):
    found = record(tmp_path, one_pump("flow", signals={"speed": {"unit": unit}}), {"flow": 82.4, "speed": reading})
    assert (found["speed_rpm"], found["expected_head_m"], found["bep_ratio"]) == approx((2320, 39.04, 1), rel=3e-3)


def test_an_absolute_pressure_becomes_a_gauge_one(tmp_path):
    document = one_pump(
        signals={"suction_pressure": {"unit": "bara"}}, station={"signals": {"atmospheric_pressure": "950 mbar"}}
    )
    assert record(tmp_path, document, {"suction_pressure": 0.75})["suction_pressure_kpa"] == approx(-20)


def test_a_level_stands_in_for_the_suction_gauge(tmp_path):
    pipes = {"suction": {"diameter": "150 mm", "k": 3}, "discharge": {"diameter": "100 mm"}}
    document = one_pump("discharge_pressure", "flow", "suction_level", centerline="2 m", **pipes)
    found = record(tmp_path, document, {"discharge_pressure": 58 * KPA_PER_M, "flow": 103, "suction_level": 0.5})
    assert found["head_m"] == approx(58 + 0.6766 + 1.5 + 3 * 0.1337, abs=0.005)
    assert found["npsh_available_m"] == approx((101.325 - 1.706) / KPA_PER_M - 1.5 - 3 * 0.1337, abs=0.005)
    assert {"head_m", "npsh_available_m", "speed_rpm"} <= set(found["estimated"])


def two_pumps(*names, **station):
    document = one_pump(*names, station=station)
    pumps = document["stations"]["north"]["pumps"]
    pumps["P2"] = dict(pumps["P1"])
    return document


MAIN = {"pipes": [{"length": "0 m", "diameter": "100 mm", "k": 2}]}


def test_head_from_levels_counts_the_main_at_the_flow_of_all_pumps(tmp_path):
    document = two_pumps("flow", system=MAIN, signals={"suction_level": "1 m", "delivery_level": "51 m"})
    found = record(tmp_path, document, {"flow": 103})
    assert found["head_m"] == approx(50 + 2 * 4 * 0.6766, abs=0.005)
    assert found["npsh_available_m"] is None


def test_with_no_instrument_but_a_run_signal_the_curves_meet_the_system(tmp_path):
    document = two_pumps("running", system=MAIN | {"static_head": f"{61 - 8 * 0.6766} m"})
    found = record(tmp_path, document, {"running": 1})
    assert (found["flow_m3h"], found["head_m"]) == approx((103, 61), rel=1e-3)
    assert {"flow_m3h", "head_m"} <= set(found["estimated"])


def test_flow_is_read_off_the_curve_only_where_there_is_no_meter(tmp_path):
    readings = AT_BEP | {"flow": np.nan, "shaft_power": 22.5}
    lacking = record(tmp_path, one_pump(*GAUGES, "speed", "shaft_power"), readings)
    assert lacking["flow_m3h"] == approx(103, rel=0.01)
    assert "flow_m3h" in lacking["estimated"] and lacking["efficiency_deviation_pts"] is None
    failed = record(tmp_path, one_pump(*AT_BEP, "shaft_power"), readings)
    assert (failed["flow_m3h"], failed["efficiency_pct"], failed["bep_ratio"]) == (None, None, None)
    assert failed["head_m"] == approx(61, rel=1e-4)


def test_a_stations_meter_is_shared_by_the_curves(tmp_path):
    # Against 53.5 m the table gives 125 m³/h; at a speed of sqrt(53.5 / 66.5) it gives 80 m³/h times that speed.
    slow = np.sqrt(53.5 / 66.5)
    readings = {"north.flow": [125 + 80 * slow, 110], "north.P1.speed": 2900, "north.P2.speed": [2900 * slow, 0]}
    found = assess(tmp_path, two_pumps("speed", signals=signals("flow")), readings)
    assert found.pumps["flow_m3h"][0] == approx([125, 80 * slow], rel=1e-3)
    assert found.pumps["flow_m3h"][1] == approx([110, np.nan], nan_ok=True)
    assert found.stations["pumps_running"][:, 0] == approx([2, 1])


def test_pumps_in_series_carry_one_flow(tmp_path):
    found = assess(
        tmp_path, two_pumps("speed", arrangement="series", signals=signals("flow")), {"flow": 90, "speed": 2900}
    )
    assert found.pumps["flow_m3h"][0] == approx([90, 90])
    assert found.stations["flow_m3h"][0] == approx([90])


def test_a_stations_totals_are_unknown_while_a_running_pumps_part_is(tmp_path):
    readings = {"speed": 2900, "north.P1.flow": 100, "north.P2.flow": [90, np.nan], "electrical_power": 19}
    stations = assess(tmp_path, two_pumps("speed", "flow", "electrical_power"), readings).stations
    assert stations["flow_m3h"][:, 0] == approx([190, np.nan], nan_ok=True)
    assert stations["specific_energy_kwh_m3"][0, 0] == approx(0.2)


@pytest.mark.parametrize(
    ("readings", "state"),
    [
        ({"running": 0, "speed": 2900}, "stopped"),
        ({"running": np.nan, "speed": 2900}, "running"),
        ({"speed": 200, "electrical_power": 20}, "stopped"),
        ({"electrical_power": 20}, "running"),
        ({"electrical_power": 0.3}, "stopped"),
        ({"flow": 80}, "running"),
        ({"flow": 0, "suction_pressure": 0, "discharge_pressure": 500}, "stopped"),
        ({"flow": 0, "suction_pressure": 0, "discharge_pressure": 725}, "running"),
        ({"flow": np.nan}, "unknown"),
    ],
)
def test_the_state_comes_from_the_best_signal(tmp_path, readings, state):
    assert record(tmp_path, one_pump(*readings), readings)["state"] == state


def test_a_stopped_pump_has_no_efficiency(tmp_path):
    found = record(tmp_path, one_pump(*AT_BEP, "shaft_power"), AT_BEP | {"speed": 0, "flow": 0.2, "shaft_power": 0.01})
    assert [found[name] for name in ("efficiency_pct", "head_m", "bep_ratio", "npsh_margin_m")] == [None] * 4
    assert found["flow_m3h"] == approx(0.2)


def test_readings_far_apart_in_time_are_shown_but_not_combined(tmp_path):
    monitor = monitor_for(config_of(tmp_path, one_pump(*AT_BEP, "shaft_power")))
    samples = samples_for(monitor, AT_BEP | {"shaft_power": [22.5, 22.5]})
    ages = np.array([[0.5 if each.name != "flow" else age for each in monitor.wiring.channels] for age in (3, 20)])
    pumps = monitor.assess(type(samples)(**vars(samples) | {"age": ages})).pumps
    assert pumps["flow_m3h"][:, 0] == approx([103, 103])
    assert pumps["efficiency_pct"][:, 0] == approx([76, np.nan], abs=0.01, nan_ok=True)


def test_programs_can_assess_one_set_of_readings(tmp_path):
    config = config_of(tmp_path, one_pump())
    readings = {
        "flow": "453.5 gpm",
        "suction_pressure": "0 psi",
        "discharge_pressure": "61 m",
        "shaft_power": "22.5 kW",
    }
    assert station.assess(config, "north/P1", readings)["efficiency_pct"] == approx(76.07, abs=0.02)
    with pytest.raises(station.InputError, match='did you mean "flow"'):
        station.assess(config, "north/P1", {"flo": "1 l/s"})
