import csv
import json
import os
import subprocess
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from station.sources.recorded import row_durations
from tests.support import KPA_PER_M, STATION, one_pump, run_station, station_json, write_config

HSY_MEDIANS = {"P1-1": 63.8, "P1-2": 68.1, "P1-4": 58.4, "P2-1": 63.9, "P2-2": 58.9, "P2-3": 63.0, "P2-4": 63.5}


def read_csv(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_real_stations_efficiencies_match_a_separate_calculation(reference_data, tmp_path):
    hsy = reference_data / "hsy"
    result = station_json(
        "replay", hsy / "station.yaml", hsy / "Hackathon_HSY_data.csv", "--samples", tmp_path / "s.csv"
    )
    samples, source = read_csv(tmp_path / "s.csv"), read_csv(hsy / "Hackathon_HSY_data.csv")
    assert (result["rows"], len(samples)) == (len(source), 8 * len(source))
    for pump, published in HSY_MEDIANS.items():
        fast = np.array([float(row[f"Pump frequency {pump[1]}.{pump[3]} (Hz)"]) > 47 for row in source])
        steady = 1 + np.flatnonzero(fast[:-2] & fast[1:-1] & fast[2:])
        own = [row["wire_to_water_pct"] for row in samples if row["pump"] == pump]
        assert np.median([float(own[row]) for row in steady]) == approx(published, abs=0.3)
    idle = next(pump for pump in result["pumps"] if pump["pump"] == "P1-3")
    assert (idle["hours_run"], idle["starts"], idle["efficiency_pct"]) == (0, 0, None)


@pytest.fixture
def two_runs(tmp_path):
    """An hour at the BEP, half an hour at rest and half an hour throttled, by the minute."""
    rows = [(103, 61, 2900, 24)] * 60 + [(0, 0, 0, 0)] * 30 + [(45, 71.7, 2900, 18)] * 30
    lines = ["Time,north.P1.flow,north.P1.discharge_pressure,north.P1.speed,kW"]
    for minute, (flow, head, speed, power) in enumerate(rows):
        lines.append(f"2026-03-01 {minute // 60:02}:{minute % 60:02},{flow},{head * KPA_PER_M},{speed},{power}")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    own = {"suction_pressure": "0 bar", "electrical_power": {"column": "kW", "unit": "kW"}}
    document = one_pump("flow", "discharge_pressure", "speed", signals=own, top={"timezone": "Europe/Athens"})
    return write_config(tmp_path, document), tmp_path / "log.csv"


def test_totals_and_alarms_by_hand(two_runs, tmp_path):
    result = station_json("replay", *two_runs)
    (pump,), (alarm,) = result["pumps"], result["alarms"]
    assert (pump["hours_run"], pump["starts"], pump["energy_kwh"], pump["volume_m3"]) == approx((1.5, 1, 33, 125.5))
    assert (pump["hours_in_region"]["preferred"], pump["hours_in_region"]["below_allowed"]) == approx(
        (59 / 60, 29 / 60)
    )
    assert (alarm["kind"], alarm["raised"], alarm["cleared"]) == ("low_flow", "2026-02-28T23:32:00Z", None)
    assert not (tmp_path / "data").exists()
    assert "north/P1 low flow: flow 45.0" in run_station("replay", *two_runs).stdout


def test_a_misspelt_column_and_a_wrong_unit_are_refused(two_runs):
    config, log = two_runs
    log.write_text(log.read_text().replace(",kW", ",kWe").replace("P1.flow", "P1.flow [l/s]"))
    errors = run_station("replay", config, log, expect=2).stderr
    assert 'no column "kW" for north.P1.electrical_power; did you mean "kWe"?' in errors
    assert "is in l/s, but north.P1.flow is set to m3/h" in errors


def test_the_samples_never_overwrite_the_input(two_runs):
    before = two_runs[1].read_bytes()
    run_station("replay", *two_runs, "--samples", two_runs[1], expect=2)
    assert two_runs[1].read_bytes() == before


def test_a_gap_counts_for_nothing_but_a_change_of_rate_does():
    assert row_durations(np.array([0, 60, 120, 180, 9000, 9060, 9120])).tolist() == [60] * 7
    times = np.r_[np.arange(100), 100 + 60 * np.arange(30)]
    assert row_durations(times).sum() == 100 + 60 * 30


@pytest.fixture(scope="module")
def hsy_result(reference_data):
    return station_json("replay", reference_data / "hsy/station.yaml", reference_data / "hsy/Hackathon_HSY_data.csv")


def test_a_real_stations_ragging_is_clogging_and_not_wear(hsy_result):
    clogged = [alarm["pump"] for alarm in hsy_result["alarms"] if alarm["kind"] == "clogging"]
    assert all(1 <= clogged.count(pump) <= 5 for pump in ("P1-4", "P2-2", "P2-3", "P2-4"))
    assert {alarm["kind"] for alarm in hsy_result["alarms"]} == {"clogging", "low_flow"}
    assert all(pump["efficiency_drift_pts"] is None for pump in hsy_result["pumps"])
    assert "too short to give drift" in " ".join(hsy_result["notes"])


def test_a_real_stations_workbook_gives_the_result_of_its_csv(reference_data, hsy_result):
    def leaves(value):
        children = value.values() if isinstance(value, dict) else value
        return [leaf for child in children for leaf in leaves(child)] if isinstance(value, dict | list) else [value]

    hsy = reference_data / "hsy"
    from_xlsx = station_json("replay", hsy / "station-xlsx.yaml", hsy / "Hackathon_HSY_data.xlsx")
    # The first note tells how the times were written.
    found, expected = (leaves(result | {"notes": result["notes"][1:]}) for result in (from_xlsx, hsy_result))
    assert found == [approx(leaf) if isinstance(leaf, float) else leaf for leaf in expected]


def test_every_real_historians_layout_is_replayed(reference_data, tmp_path):
    (log,) = (reference_data / "historian-layouts").glob("*.csv")
    tags = {"flow": {"column": "Tag1", "unit": "m3/h"}, "discharge_pressure": {"column": "Tag3", "unit": "kPa"}}
    result = station_json(
        "replay", write_config(tmp_path, one_pump(signals=tags)), log, "--samples", tmp_path / "s.csv"
    )
    assert (result["rows"], result["start"]) == (460, "2023-02-10T17:45:25Z")
    first = read_csv(tmp_path / "s.csv")[0]
    assert (float(first["flow_m3h"]), float(first["discharge_pressure_kpa"])) == (20, 276)


def test_a_terminal_is_shown_the_progress_and_the_json_stays_clean(two_runs):
    screen, terminal = os.openpty()
    command = [*STATION, "replay", *two_runs, "--json"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # The terminal closes with the command.
            while some := os.read(screen, 4096):
                shown += some
        os.close(screen)
        assert json.load(process.stdout)["rows"] == 120
    assert shown.index(b"Reading") < shown.index(b"Assessing")
