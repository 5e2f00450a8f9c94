import csv

import numpy as np
import pytest

from simulators.causes import Cause, Defect, draw_defect
from simulators.equipment import HILL, MEADOW, TOWN
from simulators.history import simulate_history
from simulators.logbook import Decline, log_history
from simulators.plant import Fault, Plant
from simulators.scenarios import BENCHMARK_STATIONS, demo_history, demo_plant

SINGLE = BENCHMARK_STATIONS[0]
END_MS = 1_800_000_000_000


def assert_continues(history, plant, rel=2e-4):
    for station in map(plant.station, {name.partition(".")[0] for name in history.columns}):
        for tag, live in station.readings.items():
            name = ".".join(filter(None, (station.name, *tag)))
            assert history.columns[name][-1] == pytest.approx(live, rel=rel), name


def test_the_worn_demo_plant_continues_the_demo_history():
    history = demo_history(END_MS, noise=0)
    assert_continues(history, demo_plant(noise=0, worn=True))
    assert history.time_ms[-1] == END_MS - 900_000
    assert history.true_drift_pts.pop("river.P2") == pytest.approx(-4, abs=0.15)
    assert set(history.true_drift_pts.values()) == {0}
    assert 0.05 < history.columns["north.P3.running"].mean() < 0.35


def test_a_pump_installed_below_its_catalogue_is_a_live_pump_with_that_much_wear():
    plant = Plant([SINGLE], noise=0)
    plant.set_fault("north", "P1", Fault.WEAR, 2)
    assert_continues(simulate_history(SINGLE, days=1, noise=0), plant)


@pytest.mark.parametrize("variant", ["mixed", "head", "power", "leakage"])
def test_each_kind_of_wear_costs_about_its_size(variant):
    history = simulate_history(SINGLE, Defect(Cause.WEAR, "P1", 5, onset_day=1, variant=variant), days=6, step_s=900)
    assert history.true_drift_pts["north.P1"] == pytest.approx(-5, abs=0.6)


def test_a_low_meter_scales_the_flow_and_the_noise_is_one_per_cent_with_a_wander_of_a_third():
    history = simulate_history(SINGLE, Defect(Cause.METER_DRIFT, "P1", 0.06, onset_day=0, variant="low"), step_s=300)
    true = history.true_columns["north.P1.flow"]
    gain = history.columns["north.P1.flow"][true > 0] / true[true > 0]
    assert gain.mean() == pytest.approx(0.94, abs=0.002)
    assert gain.std() == pytest.approx(0.94 * np.hypot(0.01, 0.01 / 3), rel=0.04)


@pytest.mark.parametrize("cause", Cause)
def test_a_fault_begins_after_the_baseline_and_keeps_the_pumps_near_their_bep(cause):
    for seed, design in enumerate(BENCHMARK_STATIONS):
        defect = draw_defect(cause, design, seed)
        columns = simulate_history(design, defect, seed=seed, step_s=1800).columns
        for pump in design.pumps:
            flow, speed = (columns[f"{design.name}.{pump.name}.{signal}"] for signal in ("flow", "speed"))
            assert (speed[: int(defect.onset_day * 48)] > 0).sum() / 2 > 168
            ratio = pump.model.bep_ratio(flow[speed > 0] / 3600, speed[speed > 0] / pump.model.rated_speed_rpm)
            assert cause is Cause.FROZEN or 0.6 < ratio.min() < ratio.max() < 1.2


def test_the_csv_has_a_time_and_a_column_for_each_signal(tmp_path):
    history = simulate_history(SINGLE, days=1, step_s=3600, end_ms=END_MS)
    history.write_csv(tmp_path / "log.csv")
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert (len(rows), rows[-1]["time"]) == (24, "2027-01-15T07:00:00.000Z")
    assert float(rows[-1]["north.P1.flow"]) == pytest.approx(history.columns["north.P1.flow"][-1])


@pytest.mark.parametrize("design", [HILL, TOWN, MEADOW], ids=lambda design: design.name)
def test_a_live_plant_continues_a_logged_history(design):
    history = log_history(design, days=1, noise=0)
    assert_continues(history, Plant([design], noise=0), rel=2e-3)


def test_a_logged_pump_rests_for_three_hours_a_day_and_a_decline_grows_evenly():
    columns = log_history(MEADOW, Decline(Fault.FALLING_TABLE, 8, onset_day=1, ramp_days=2), days=4, noise=0).columns
    assert columns["meadow.B1.running"].mean() == 21 / 24
    # The rests come about half way through each day.
    rest_levels = columns["meadow.B1.suction_level"].reshape(4, -1).max(axis=1)
    assert rest_levels == pytest.approx([80, 78, 74, 72], abs=0.3)
