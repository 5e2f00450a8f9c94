"""Drift and its causes on stories whose answers are known by hand. A wider, noisy set is in test_diagnosis."""

import asyncio
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from station.monitor.trends.memory import Memory
from station.monitor.trends.window import Window
from station.store.baselines import read_learnt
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
    started,
    station_json,
    write_config,
)

HOURS = np.arange(0, 480, 0.25)
NAMES = ("suction_pressure", "discharge_pressure", "flow", "speed", "shaft_power")
FLOWS = np.arange(0, 161, 10.0)


def head_of(flow):
    return 74 - 14 * (flow / 100) ** 2


def efficiency_of(flow):
    return 0.76 * (1 - (flow / 100 - 1) ** 2)


CURVE = {
    "flow [m3/h]": FLOWS.tolist(),
    "head [m]": head_of(FLOWS).tolist(),
    "efficiency [%]": (100 * efficiency_of(FLOWS)).tolist(),
}
PUMP = one_pump(
    *NAMES,
    model={"curve": CURVE, "speed_correction": False},
    station={"signals": {"suction_level": "0 m", **signals("delivery_level")}},
    top={"tariff": "0.20 EUR/kWh", "http": {"listen": "127.0.0.1:0"}},
)


def story(loss=0.0, friction=1.0, meter=1.0, speed=None, running=True, tilt=0.2):
    """On a main of 40 m + 20 m x (Q/100)², a pump installed 2 points low, and lower the faster it flows."""
    speed = (0.95 + 0.04 * np.sin(HOURS / 3) if speed is None else speed) * running
    lift = 40 + 2 * np.sin(HOURS / 7)
    flow = 100 * np.sqrt(np.maximum(74 * speed**2 - lift, 0) / (14 + 20 * friction))
    rated_flow = flow / np.maximum(speed, 0.1)
    head = head_of(rated_flow) * speed**2
    efficiency = efficiency_of(rated_flow) - 0.02 - tilt * (rated_flow / 100 - 0.9) - loss
    power = KPA_PER_M * flow / 3600 * head / efficiency
    values = (30, 30 + KPA_PER_M * head, flow * meter, 2900 * speed, power)
    return dict(zip(NAMES, values, strict=True)) | {"delivery_level": lift}


def after(hour, before, then):
    return np.where(hour > HOURS, before, then)


def raised(found):
    return [kind for _, kind, began in events(found) if began]


def test_drift_its_interval_and_its_cost(tmp_path):
    readings = story(loss=after(290, 0, 0.03), running=HOURS % 24 >= 6, tilt=0)
    found = assess(tmp_path, PUMP, readings, 900)
    drift, last = found.pumps["efficiency_drift_pts"][:, 0], found.pumps.record(-1, 0)
    assert 240 < 0.75 * HOURS[np.argmax(np.isfinite(drift))] < 252
    assert (last["efficiency_drift_pts"], last["head_drift_pct"]) == approx((-3, 0), abs=0.1)
    assert 0 < last["efficiency_drift_ci_pts"] < 0.5
    extra_kw = (readings["shaft_power"] - story(running=HOURS % 24 >= 6, tilt=0)["shaft_power"])[-384:].mean()
    assert (last["wasted_kwh_per_year"], last["wasted_cost_per_year"]) == approx(
        (8766 * extra_kw, 1753 * extra_kw), rel=0.06
    )
    assert raised(found) == ["efficiency_drift"] and "EUR" in found.findings[0].wording.evidence


def test_a_new_duty_on_a_pump_unlike_its_catalogue_is_no_drift(tmp_path):
    speed = after(200, 0.93 + 0.06 * np.sin(HOURS / 3), 0.85)
    found = assess(tmp_path, PUMP, story(speed=speed), 900)
    assert (
        found.pumps["efficiency_deviation_pts"][-1, 0] > found.pumps["efficiency_deviation_pts"][:600, 0].mean() + 1.5
    )
    assert found.pumps["efficiency_drift_pts"][-1, 0] == approx(0, abs=0.3)
    assert raised(found) == []


@pytest.mark.parametrize(
    ("change", "kind", "evidence"),
    [
        ({"friction": after(300, 1, 1.4)}, "system_resistance", "+40 %"),
        ({"friction": after(300, 1, 0.8)}, "burst", "-20 %"),
        ({"meter": after(300, 1, 0.85)}, "flow_meter_drift", "low"),
        ({"meter": after(300, 1, 1.08)}, "flow_meter_drift", "high"),
        (
            {"loss": after(300, 0, 0.07) * (HOURS % 24 > 8), "running": HOURS % 24 >= 2},
            "clogging",
            "came back after the stop",
        ),
    ],
)
def test_one_cause_gives_one_alarm_and_is_no_drift(tmp_path, change, kind, evidence):
    found = assess(tmp_path, PUMP, story(**change), 900)
    assert raised(found) == [kind]
    assert evidence in found.findings[0].wording.evidence
    assert found.pumps["efficiency_drift_pts"][-1, 0] == approx(0, abs=0.7)


def test_a_valve_that_is_opened_again_is_no_burst(tmp_path):
    found = assess(tmp_path, PUMP, story(friction=after(250, 1, after(400, 1.6, 1))), 900)
    assert [(kind, began) for _, kind, began in events(found)] == [
        ("system_resistance", True),
        ("system_resistance", False),
    ]
    assert "at once" in found.findings[0].wording.advice


def test_clogging_clears_after_three_clean_runs(tmp_path):
    loss = 0.06 * (HOURS % 24 > 8) * (HOURS < 48)
    found = assess(tmp_path, PUMP, story(loss=loss, running=HOURS % 24 >= 2), 900)
    assert [(seconds // 86_400, began) for seconds, _, began in events(found)] == [(1, True), (5, False)]


@pytest.mark.parametrize("name", ["flow", "discharge_pressure", "suction_pressure"])
def test_a_frozen_signal_is_named_and_unknown_but_a_coarse_one_is_not(tmp_path, name):
    random = np.random.default_rng(2)
    readings = {key: value * random.normal(1, 0.003, len(HOURS)) for key, value in story().items()}
    coarse = readings | {name: np.round(story()[name] + 0 * HOURS, -1 if name != "flow" else 0)}
    assert raised(assess(tmp_path, PUMP, coarse, 60)) == []
    readings[name][600:900] = readings[name][599]
    found = assess(tmp_path, PUMP, readings, 60)
    assert events(found) == [(630 * 60, "signal_fault", True), (901 * 60, "signal_fault", False)]
    assert f"{name} is frozen" in found.findings[0].wording.evidence
    assert np.isnan(found.pumps["efficiency_pct"][640:900]).all()


def test_short_cycling_and_reverse_flow(tmp_path):
    minutes = np.arange(240)
    running = (minutes % 4 >= 2) | (minutes >= 100)
    assert events(assess(tmp_path, one_pump("running"), {"running": running}, 60)) == [
        (42 * 60, "short_cycling", True),
        (130 * 60, "short_cycling", False),
    ]
    readings = {"running": np.repeat([0, 1, 0], 100), "flow": np.repeat([-12, 100, 0], 100)}
    assert events(assess(tmp_path, one_pump("running", "flow"), readings)) == [
        (30, "reverse_flow", True),
        (210, "reverse_flow", False),
    ]


def test_uncertainty_by_hand(tmp_path):
    accurate = {"flow": {"unit": "m3/h", "accuracy": "2 %"}, "suction_pressure": {"unit": "kPa", "accuracy": "0.1 bar"}}
    readings = dict(zip(NAMES, (0, 61 * KPA_PER_M, 103, 2900, 22.5), strict=True))
    record = assess(tmp_path, one_pump(*NAMES, signals=accurate), readings).pumps.record(0, 0)
    head_share = np.hypot(10, np.hypot(1, 0.005 * 597.7)) / 597.7
    assert record["efficiency_uncertainty_pts"] == approx(76 * np.sqrt(0.02**2 + head_share**2 + 0.01**2), rel=1e-3)
    assert record["npsh_margin_uncertainty_m"] == approx(np.hypot(np.hypot(10, 2.5) / KPA_PER_M, 7 * 0.04), rel=1e-3)


@given(st.lists(st.tuples(st.sampled_from([0, 1, 1, 1]), st.floats(-5, 5)), min_size=1, max_size=40))
def test_a_window_is_the_mean_of_the_last_blocks_that_counted(blocks):
    window, counted = Window(Memory("pump", [("a", "b")], np.zeros((1, 1))), "w", 4.0, 4, ["x"]), []
    for weight, value in blocks:
        counted += [value] * weight
        means, full = window.advance(np.full((1, 1), float(weight)), {"x": np.full((1, 1), value)})
        assert means["x"][0, 0] == approx(np.mean(counted[-4:]) if counted else np.nan, abs=1e-9, nan_ok=True)
        assert full[0, 0] == (len(counted) >= 4)


@settings(max_examples=12)
@given(st.sets(st.integers(1, len(HOURS) - 1), max_size=25), st.sampled_from([100, 900]))
def test_the_size_of_a_batch_changes_no_trend(tmp_path_factory, cuts, step_s):
    document = PUMP | {"drift": {"baseline": f"{400 * step_s} s", "window": f"{250 * step_s} s"}}
    config = config_of(tmp_path_factory.mktemp("trend"), document)
    loss = after(200, 0, 0.04) + after(400, 0, 0.06) * (HOURS % 24 > 8)
    readings = story(loss=loss, friction=after(330, 1, 1.5), running=HOURS % 24 >= 2)
    readings["flow"][1300:1350] = readings["flow"][1299]
    monitor = monitor_for(config, recorded=True)
    samples = samples_for(monitor, readings, step_s)
    whole = monitor_for(config, recorded=True).assess(samples)
    parts = [
        monitor.assess(samples[start:end], samples[end:]) for start, end in pairwise([0, *sorted(cuts), len(HOURS)])
    ]
    assert set(raised(whole)) == {"efficiency_drift", "clogging", "system_resistance", "signal_fault"}
    assert [finding for part in parts for finding in part.findings] == whole.findings
    np.testing.assert_allclose(np.concatenate([part.pumps.table for part in parts]), whole.pumps.table, rtol=1e-12)


async def test_a_baseline_outlives_restarts_until_it_is_reset_or_outdated(tmp_path):
    readings = story(loss=after(300, 0, 0.03))
    table = np.column_stack(np.broadcast_arrays(1_700_000_000 + 3600 * HOURS, *readings.values()))
    header = ",".join(["time", *(f"north.P1.{name}" for name in NAMES), "north.delivery_level"])
    np.savetxt(tmp_path / "log.csv", table, "%.4f", ",", header=header, comments="")
    config = write_config(tmp_path, PUMP)
    await asyncio.to_thread(run_station, "replay", config, tmp_path / "log.csv", "--load")
    system = read_learnt(config_of(tmp_path, PUMP)).systems["north"]
    assert (system.main + system.branch) * (100 / 3600) ** 2 + system.offset == approx(20, abs=0.1)
    assert not read_learnt(config_of(tmp_path, PUMP | {"models": one_pump()["models"]})).pumps
    write_config(tmp_path, PUMP)
    async with started("run", config) as service:
        (repair,) = await service.get("repairs")
        assert repair["efficiency_drift_pts"] == approx(-3, abs=0.1)
    async with started("run", config) as service:
        assert await service.get("repairs") == [repair]
        progress = await asyncio.to_thread(
            station_json, "baseline", config, "north/P1", "--reset", "--url", service.url
        )
        assert progress == {"baseline_pct": 0, "window_pct": 0}
        service.process.kill()
        await service.process.wait()
    async with started("run", config) as service:
        assert await service.get("repairs") == []
        assert await service.get("stations/north/baseline") == {"baseline_pct": 100}
