"""Piston pumps, valves, wells, other liquids and limits, on readings whose results were worked by hand."""

import numpy as np
import pytest

import station
from station.errors import InputError
from tests.support import (
    KPA_PER_M,
    assess,
    config_of,
    events,
    monitor_for,
    one_pump,
    run_station,
    samples_for,
    signals,
    station_json,
)

SWEPT_M3H = 3 * np.pi / 4 * 0.1**2 * 0.2 * 100 * 60  # at 100 rpm
QUICK_DRIFT = {"drift": {"baseline": "2 h", "window": "1 h"}}


def triplex(*names, model=None, **pump):
    document = one_pump(*names or ("speed", "flow", "suction_pressure", "discharge_pressure"), top=QUICK_DRIFT, **pump)
    sizes = {"kind": "reciprocating", "bore": "100 mm", "stroke": "200 mm", "cylinders": 3, "max_pressure": "20 bar"}
    document["models"]["NB-100"] = sizes | (model or {})
    return document


def pumping(rows=120, **changes):
    usual = {"speed": 100, "flow": 0.97 * SWEPT_M3H, "suction_pressure": 0, "discharge_pressure": 800}
    return {name: np.broadcast_to(value, rows) for name, value in (usual | changes).items()}


def raised(assessment):
    return [kind for _, kind, began in events(assessment) if began]


@pytest.mark.parametrize(
    ("changes", "kinds"),
    [
        ({}, []),
        ({"flow": 0.85 * SWEPT_M3H}, ["rising_slip"]),
        ({"flow": 0.0, "discharge_pressure": 0}, ["dry_run"]),
        ({"flow": 0.0}, ["dead_head"]),
        ({"speed": np.nan, "suction_pressure": -85}, ["separation"]),
        ({"flow": 0.0, "discharge_pressure": 2200}, ["overpressure"]),
        ({"flow": 0.7 * SWEPT_M3H, "suction_pressure": -65}, ["separation"]),
        ({"flow": 2 * SWEPT_M3H}, ["signal_fault"]),
        ({"flow": 0.0, "speed": 0.0, "discharge_pressure": 2200}, []),
    ],
)
def test_each_trouble_of_a_piston_pump_has_its_own_alarm(tmp_path, changes, kinds):
    document = triplex(suction={"diameter": "150 mm", "length": "10 m"})
    assert raised(assess(tmp_path, document, pumping(**changes))) == kinds


def test_a_makers_npshr_is_held_against_the_npsh_after_acceleration(tmp_path):
    document = triplex(model={"npshr": "7.5 m"}, suction={"diameter": "150 mm", "length": "10 m", "friction_factor": 0})
    found = assess(tmp_path, document, pumping())
    acceleration = 0.5 * 10 / 9.80665 * (100 / 150) ** 2 * (100 * np.pi / 30) ** 2 * 0.1
    assert found.pumps["npsh_available_m"][0, 0] == pytest.approx(10.342 - 0.174 + 0.01 - acceleration, abs=0.01)
    assert raised(found) == ["cavitation_risk"]


@pytest.mark.parametrize("batch", [None, 7])
def test_slip_drifts_from_its_own_baseline_in_batches_of_any_size(tmp_path, batch):
    slip = np.r_[np.full(130, 0.05), np.full(130, 0.09)]
    monitor = monitor_for(config_of(tmp_path, triplex()))
    parts = list(monitor.assess_all(samples_for(monitor, pumping(260, flow=(1 - slip) * SWEPT_M3H), 60), batch))
    assert parts[-1].pumps["slip_drift_pts"][-1, 0] == pytest.approx(4, abs=0.01)
    assert [kind for part in parts for kind in raised(part)] == ["rising_slip"]
    assert np.isnan(parts[0].pumps["slip_drift_pts"][0, 0])


def test_pumps_of_both_kinds_share_a_station_and_its_meter(tmp_path):
    document = one_pump("running", station={"signals": signals("flow")})
    document["models"]["T"] = triplex()["models"]["NB-100"]
    pumps = document["stations"]["north"]["pumps"]
    document["stations"]["north"]["pumps"] = {"T1": {"model": "T", "signals": signals("speed")}, **pumps}
    found = assess(tmp_path, document, {"flow": 100 + 0.97 * SWEPT_M3H, "speed": 100, "running": 1})
    piston, centrifugal = found.pumps.record(0, 0), found.pumps.record(0, 1)
    assert (piston["pump"], piston["slip_pct"], centrifugal["flow_m3h"]) == ("T1", None, pytest.approx(100))
    assert "flow_m3h" in piston["estimated"] and found.stations["pumps_running"][0, 0] == 2


def test_piston_pumps_divide_their_stations_meter_as_they_sweep(tmp_path):
    document = triplex("speed", station={"signals": signals("flow")})
    document["stations"]["north"]["pumps"]["P2"] = document["stations"]["north"]["pumps"]["P1"]
    speeds = {"north.P1.speed": 100, "north.P2.speed": 50}
    found = assess(tmp_path, document, speeds | {"flow": np.repeat([30, 0], 60)})
    assert found.pumps["flow_m3h"][0] == pytest.approx([20, 10]) and np.isnan(found.pumps["slip_pct"]).all()
    assert raised(found) == ["dry_run"] * 2


def test_a_piston_pump_with_gauges_alone_is_watched(tmp_path):
    found = assess(tmp_path, triplex("suction_pressure", "discharge_pressure"), pumping(discharge_pressure=2200))
    assert raised(found) == ["overpressure"] and found.pumps.record(0, 0)["state"] == "running"


def test_a_liquid_changes_head_and_npsh_and_the_nearest_wins(tmp_path):
    def liquid(density):
        return {"density": f"{density} kg/m3", "viscosity": "1 cSt", "vapour_pressure": "30 kPa"}

    config = config_of(tmp_path, one_pump(liquid=liquid(800), station={"liquid": liquid(1200)}))
    record = station.assess(
        config, "north/P1", {"suction_pressure": "0 bar", "discharge_pressure": "4 bar", "flow": "103 m3/h"}
    )
    assert (record["head_m"], record["npsh_available_m"]) == pytest.approx((4e5 / 7845.3, 71_325 / 7845.3), rel=1e-4)


def test_settings_of_the_wrong_kind_of_pump_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"air_vessel_at: this is for reciprocating pumps"):
        config_of(tmp_path, one_pump(suction={"diameter": "1 m", "length": "2 m", "air_vessel_at": "1 m"}))
    with pytest.raises(InputError, match=r'speed: a speed that is not in rpm needs the crank\'s "rated_speed"'):
        config_of(tmp_path, triplex(signals={"speed": {"unit": "%"}}))


def chamber(kind="reducing", **valve):
    gauges = {name: {"unit": "bar"} for name in ("upstream_pressure", "downstream_pressure")}
    own = gauges | {"flow": {"unit": "m3/h"}, "position": {"unit": "%"}} | valve.pop("signals", {})
    valve = {"type": kind, "diameter": "150 mm", "kv": "400 m3/h", "characteristic": "linear", "signals": own, **valve}
    return {"version": 1, "tariff": "0.2 EUR/kWh", "stations": {"s": {"valves": {"V": valve}}}}


def passing(rows=120, **changes):
    usual = {"upstream_pressure": 8, "downstream_pressure": 4, "flow": 200, "position": 25}
    return {name: np.broadcast_to(value, rows) for name, value in (usual | changes).items()}


def test_a_valves_record(tmp_path):
    record = assess(tmp_path, chamber(), passing()).valves.record(0, 0)
    throttled_kw = 200 / 3600 * (400 - 25 * 0.9991)
    expected = {
        "kv_m3h": 100,
        "kv_ratio": 1,
        "loss_coefficient": 4e5 / (999.1 / 2 * 3.1438**2),
        "cavitation_index": (400 + 101.325 - 1.706) / 400,
        "lost_power_kw": 22.22,
        "throttling_power_kw": throttled_kw,
        "wasted_cost_per_year": throttled_kw / 0.7 * 8766 * 0.2,
    }
    assert {name: record[name] for name in expected} == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(("lacking", "field", "value"), [("flow", "flow_m3h", 200), ("position", "position_pct", 25)])
def test_a_valves_lacking_signal_is_estimated_from_its_characteristic(tmp_path, lacking, field, value):
    record = assess(tmp_path, chamber(signals={lacking: None}), passing()).valves.record(0, 0)
    assert record[field] == pytest.approx(value, rel=0.001) and field in record["estimated"]
    assert record["kv_ratio"] is None


SWINGING = 4 + 0.6 * np.sin(np.arange(120) / 2)
HOLDS_4_BAR = {"signals": {"setting": "4 bar"}}


@pytest.mark.parametrize(
    ("kind", "valve", "changes", "kinds"),
    [
        ("reducing", HOLDS_4_BAR, {}, []),
        ("reducing", {}, {"upstream_pressure": 12 * 1.01325, "downstream_pressure": 6 * 1.01325}, []),  # the textbook's
        ("reducing", HOLDS_4_BAR, {"upstream_pressure": 17}, ["valve_cavitation"]),
        ("reducing", {"critical_sigma": 1.5}, {}, ["valve_cavitation"]),
        ("gate", {}, {"upstream_pressure": 17, "flow": 0, "position": 0}, []),
        ("reducing", HOLDS_4_BAR, {"downstream_pressure": SWINGING}, ["valve_hunting"]),
        ("reducing", HOLDS_4_BAR, {"downstream_pressure": 5}, ["setting_missed"]),
        ("reducing", HOLDS_4_BAR, {"downstream_pressure": 3}, ["setting_missed"]),
        ("reducing", HOLDS_4_BAR, {"upstream_pressure": 3.5, "downstream_pressure": 3}, []),
        ("sustaining", HOLDS_4_BAR, {"upstream_pressure": 3, "downstream_pressure": 1}, ["setting_missed"]),
        ("sustaining", HOLDS_4_BAR, {"upstream_pressure": 3, "downstream_pressure": 1, "flow": 0}, []),
        ("sustaining", HOLDS_4_BAR, {"downstream_pressure": 7.8, "position": 100}, []),
        ("flow_control", {"signals": {"setting": "150 m3/h"}}, {}, ["setting_missed"]),
        ("reducing", {}, {"position": 6, "flow": 48}, ["valve_nearly_closed"]),
        ("gate", {}, {}, ["valve_nearly_closed"]),
        ("strainer", {}, {"downstream_pressure": 7.75}, []),
        ("strainer", {}, {"downstream_pressure": 7.2}, ["strainer_clogged"]),
        ("strainer", {}, {"downstream_pressure": 7.98, "flow": 10}, []),
        ("strainer", {}, {"flow": 0}, ["strainer_clogged"]),
        ("globe", {}, {"upstream_pressure": 3}, ["signal_fault"]),
        ("strainer", {"kv": None}, {"downstream_pressure": 7.4}, ["strainer_clogged"]),
    ],
)
def test_each_trouble_of_a_valve_has_its_own_alarm(tmp_path, kind, valve, changes, kinds):
    document = chamber(kind, **valve) | {"alarms": {"valve_nearly_closed": {"delay": "1 min"}}}
    found = assess(tmp_path, document, passing(**changes))
    assert raised(found) == kinds
    assert all(each.key.title.startswith("s/V ") and each.key.pump is None for each in found.findings)


def borehole(**well):
    names = ("suction_level", "discharge_pressure", "flow", "running")
    discharge = {"gauge_height": "50 m"}
    return one_pump(*names, centerline="0 m", discharge=discharge, well=well, top=QUICK_DRIFT)


def test_a_submersibles_head_counts_its_riser(tmp_path):
    riser = {"length": "50 m", "diameter": "150 mm", "friction_factor": 0.02}
    readings = {"suction_level": 20, "discharge_pressure": 30 * KPA_PER_M, "flow": 103, "running": 1}
    record = assess(tmp_path, borehole(rest_level="30 m", riser=riser), readings).pumps.record(0, 0)
    assert record["head_m"] == pytest.approx(30 + 50 - 20 + 0.02 * 50 / 0.15 * 1.619**2 / 19.613, abs=0.005)
    assert [record[name] for name in ("submergence_m", "drawdown_m", "specific_capacity_m3h_m")] == pytest.approx(
        [20, 10, 10.3]
    )


@pytest.mark.parametrize(
    ("rest", "level", "said"),
    [(30, 20, None), (30, 14, "screen"), (18, 8, "the water table has fallen. Draw"), (30, 1, "run dry")],
)
def test_a_well_is_judged_against_the_rest_level_that_it_was_seen_at(tmp_path, rest, level, said):
    running = np.tile(np.arange(60) >= 15, 10)
    levels = np.where(running, np.repeat([20, level], 300), np.repeat([30, rest], 300))
    readings = {"suction_level": levels, "running": running, "flow": 103 * running}
    found = assess(
        tmp_path, borehole(recovery_time="10 min"), readings | {"discharge_pressure": (11 + levels) * KPA_PER_M}, 60
    )
    advice = [each.wording.advice for each in found.findings if each.wording]
    assert said in advice[0] if said else advice == []
    assert set(raised(found)) <= {"well_decline", "low_submergence"}
    assert found.pumps["rest_level_m"][-1, 0] == rest


def test_limits_on_levels_and_pressures_and_a_stopped_pumps_low_pressure(tmp_path):
    tank = {"signals": {"delivery_level": {"unit": "m", "high": "15 ft", "low": "1 m"}}}
    document = one_pump("running", signals={"discharge_pressure": {"unit": "kPa", "low": "3 bar"}}, station=tank)
    readings = {"delivery_level": np.repeat([4.6, 4.5, 4.4], 50), "discharge_pressure": 250}
    found = assess(tmp_path, document, readings | {"running": np.repeat([1, 0, 0], 50)})
    assert sorted(events(found)) == [
        (30, "high_level", True), (30, "low_pressure", True), (50, "low_pressure", False), (110, "high_level", False),
    ]  # fmt: skip


def test_a_field_test_gives_slip_against_pressure(tmp_path):
    arguments = ("test", "config/piston.yaml", "sludge/P1", "config/piston-readings.csv")
    result = station_json(*arguments, "--report", tmp_path / "test.html")
    swept = np.pi / 4 * (2 * 0.15**2 - 0.04**2) * 0.3 * 40 * 60
    assert [point["slip_pct"] for point in result["points"]] == pytest.approx(
        100 - 100 * np.array([23.1, 22.6, 22.1, 21.6]) / swept
    )
    assert result["slip_for_each_bar_pts"] == pytest.approx(100 * 1.5 / swept / 5.3, rel=0.02)
    assert result["verdict"] == "fail" and "leak" in result["cause"]
    assert "Slip against pressure" in (tmp_path / "test.html").read_text()
    assert "FAIL" in run_station(*arguments).stdout


def test_a_piston_pump_is_predicted_for_a_flow_and_told_of_an_air_vessel():
    config = station.load_config("config/piston.yaml")
    assert station.predict(config, "sludge/P1", flow="11.88 m3/h")["pumps"][0]["speed_rpm"] == pytest.approx(
        20, rel=0.003
    )
    told = run_station("predict", "config/piston.yaml", "sludge/P1", "--speed", "80 rpm").stdout
    assert "An air vessel on the suction of P1 would save" in told and "separates at this speed" in told
