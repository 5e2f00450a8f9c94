"""Water hammer, against a textbook's tables and closed forms."""

import csv
import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from station.errors import InputError
from station.hydraulics.profile import between_air_valves, turning_points
from station.studies.surge import searches
from station.studies.surge.layout import load_layout
from station.studies.surge.result import describe
from station.studies.surge.run import run
from tests.support import NB_100, one_pump, run_station, station_json, write_config

G, AREA = 9.80665, math.pi / 4 * 0.3**2
STEEL = {"diameter": "265.1 mm", "roughness": "0.2 mm", "wave_speed": "1127.76 m/s"}


def closure(seconds):
    return {"valve_closure": {"time [s]": [0, seconds], "opening [%]": [100, 0]}}


def level_main(**changes):
    """1000 m without friction, in which the valve takes all 2 m of fall at 1 m/s."""
    return {
        "version": 1,
        "profile": {"node": ["A", "B", "C"], "chainage [m]": [0, 500, 1000], "elevation [m]": [0, 0, 0]},
        "pipe": {"diameter": "300 mm", "friction_factor": 0, "wave_speed": "1000 m/s", "rating": "25 bar"},
        "upstream": {"level": "150 m"},
        "downstream": {"level": "148 m", "valve": {"diameter": "300 mm", "k": 4 * G}},
        "event": closure(0.1),
    } | changes


def rising_main(**changes):
    return {
        "version": 1,
        "profile": {"node": ["A", "B", "C"], "chainage [m]": [0, 900, 1800], "elevation [m]": [0, 15, 50]},
        "pipe": {"diameter": "200 mm", "roughness": "0.2 mm", "wave_speed": "1100 m/s", "rating": "12 bar"},
        "upstream": {"level": "2 m", "pump": NB_100},
        "downstream": {"level": "55 m"},
        "event": {"pump_trip": {"inertia": "0.3 kg m2"}},
    } | changes


@pytest.fixture
def solve(tmp_path):
    return lambda document: run(load_layout(write_config(tmp_path, document, "study.yaml")))


def column(result, name):
    return np.array([node[name] for node in result["nodes"]])


@pytest.fixture
def textbook(reference_data):
    folder = reference_data / "gravity-main"
    with (folder / "published-pressures.csv").open() as file:
        rows = list(csv.DictReader(file))
    study = yaml.safe_load((folder / "pvc-3s.yaml").read_text()) | {"profile": str(folder / "profile.csv")}
    return study, {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def test_the_published_pvc_case_through_the_command(textbook, reference_data, tmp_path):
    result = station_json("surge", reference_data / "gravity-main" / "pvc-3s.yaml", "--report", tmp_path / "out.html")
    published = textbook[1]
    assert [float(node) for node in column(result, "node")] == published["node"].tolist()
    for name, heading in (("steady_m", "steady [m]"), ("max_m", "pvc_3s_max [m]"), ("min_m", "pvc_3s_min [m]")):
        assert column(result, name) == pytest.approx(published[heading], abs=1)
    assert [each["node"] for each in result["air_valves"] if each["node"]] == ["30", "25", "15", "11"]
    assert "Along the main" in (tmp_path / "out.html").read_text()


def test_the_published_slow_closure_in_steel(textbook, solve):
    study, published = textbook
    result = describe(solve(study | {"pipe": STEEL, "event": closure(300), "duration": "400 s"}))
    assert column(result, "max_m") == pytest.approx(published["steel_300s_max [m]"], abs=1)
    assert column(result, "min_m") == pytest.approx(published["steel_300s_min [m]"], abs=1)


def test_the_column_parts_after_the_quick_closure_in_steel(textbook, solve):
    result = describe(solve(textbook[0] | {"pipe": STEEL}))
    assert result["column_parts"] and result["verdict"] == "fail"
    assert column(result, "min_m").min() == pytest.approx(-10.1, abs=0.05)
    assert column(result, "max_m")[14] == pytest.approx(171.9, rel=0.05)


def test_a_frictionless_closure_gives_joukowskys_rise(solve):
    result = describe(solve(level_main()))
    assert result["flow_m3h"] == pytest.approx(3600 * AREA)
    assert column(result, "max_m") == pytest.approx([150, 150 + 1000 / G, 150 + 1000 / G], rel=1e-4)
    assert column(result, "min_m")[1:] == pytest.approx(150 - 1000 / G, rel=1e-4)


def test_a_run_that_ends_before_the_peak_does_not_pass(solve):
    assert describe(solve(level_main(event=closure(9), duration="5 s", reaches=10)))["verdict"] == "inconclusive"


def test_a_cavitys_collapse_raises_the_peak_above_joukowskys(solve):
    """By wave tracing: with 60 m above the vapour pressure, the column returns at 3·60g/a − 1 m/s."""
    levels = {"upstream": {"level": "49.83 m"}, "downstream": level_main()["downstream"] | {"level": "47.83 m"}}
    result = describe(solve(level_main(**levels, event=closure(0.01), duration="7 s")))
    assert result["largest_cavity_m3"] == pytest.approx((1 - 60 * G / 1000) * 2 * AREA, rel=0.02)
    assert result["nodes"][-1]["max_m"] == pytest.approx(49.83 + 4 * 60 - 1000 / G, rel=0.02)


def test_a_wave_passes_a_change_of_bore_by_its_impedances(solve):
    pipes = [level_main()["pipe"] | {"length": "500 m", "diameter": bore} for bore in ("600 mm", "300 mm")]
    result = describe(solve(level_main(pipe=None, pipes=pipes, duration="1.2 s")))
    assert result["nodes"][1]["max_m"] - 150 == pytest.approx(1000 / G * 2 / (1 + 4), rel=1e-3)


def period_at_the_valve(solved):
    head = solved.transient.highest[1:, -1] - 150
    smooth = np.convolve(head, np.ones(15) / 15, "valid")
    crossings = solved.transient.time[8 : 7 + len(smooth)][np.diff(smooth > 0)]
    return 2 * np.diff(crossings[crossings > 10][:5]).mean()


def test_a_surge_tank_swings_with_its_closed_form_period_and_height(solve):
    solved = solve(level_main(protection={"surge_tank": {"diameter": "0.9 m", "k": 0}}, duration="600 s", reaches=10))
    assert period_at_the_valve(solved) == pytest.approx(2 * math.pi * math.sqrt(1000 * 9 / G), rel=0.005)
    assert describe(solved)["protection"][0]["highest_level_m"] - 150 == pytest.approx(
        math.sqrt(1000 / 9 / G), rel=0.005
    )


def test_an_air_vessel_swings_with_its_closed_form_period(solve):
    solved = solve(level_main(protection=[{"air_vessel": {"volume": "40 m3", "k": 0}}], duration="260 s", reaches=10))
    assert period_at_the_valve(solved) == pytest.approx(
        2 * math.pi * math.sqrt(1000 * 20 / (1.2 * G * AREA * 160.34)), rel=0.005
    )


def test_an_air_vessel_after_a_trip_agrees_with_a_rigid_column(solve):
    """The same plant as an ordinary differential equation, with a pump that stops at once."""
    vessel = {"air_vessel": {"volume": "8 m3", "connection": "100 mm", "k": 4}}
    pipe = rising_main()["pipe"] | {"friction_factor": 0.02}
    result = describe(solve(rising_main(pipe=pipe, protection=vessel, event={"pump_trip": {"inertia": "0.001 kg m2"}})))
    flow, area, head = result["flow_m3h"] / 3600, math.pi / 4 * 0.2**2, result["nodes"][0]["steady_m"]

    def slopes(_, state):
        q, air = state
        k = 0.02 * 1800 / 0.2 + 4 * 16 * (1 if q > 0 else 2.5)
        return G * area / 1800 * ((head + 10.3) * (4 / air) ** 1.2 - 10.3 - 55 - k * q * abs(q) / (2 * G * area**2)), q

    air = solve_ivp(slopes, (0, 150), [flow, 4], max_step=0.1).y[1]
    assert result["protection"][0]["most_air_m3"] - 4 == pytest.approx(air.max() - 4, rel=0.02)


def test_a_pump_runs_down_as_its_inertia_says(solve):
    """ω = ω₀/(1 + t/τ) holds while the pump keeps its place on its curve, and τ = Iω₀²/P."""
    solved = solve(rising_main(event={"pump_trip": {"inertia": "5 kg m2"}}, duration="0.5 s"))
    flow, head = solved.flow * 3600, solved.envelopes[0][0] - 2
    power = 9798 * solved.flow * head / np.interp(flow, [80, 103, 125], [0.72, 0.76, 0.725])
    assert 1 - solved.pumps[0].speed == pytest.approx(1 - 1 / (1 + 0.5 * power / (5 * 303.7**2)), rel=0.03)


@pytest.mark.parametrize(
    "document", [level_main(event=closure(5)), rising_main(event={"pump_trip": {"inertia": "3 kg m2"}})]
)
def test_halving_the_step_changes_no_peak_by_one_per_cent(solve, document):
    usual = describe(solve(document))
    finer = describe(solve(document | {"reaches": 2 * usual["reaches"]}))
    assert not usual["column_parts"]
    assert column(finer, "max_m") == pytest.approx(column(usual, "max_m"), rel=0.01)
    assert column(finer, "min_m") == pytest.approx(column(usual, "min_m"), rel=0.01, abs=0.05)


def test_a_relief_valve_caps_the_rise_and_a_bypass_and_a_one_way_tank_cap_the_fall(solve):
    relief = {"relief_valve": {"diameter": "150 mm", "set_pressure": "18 bar"}}
    assert 183.7 < describe(solve(level_main(protection=relief)))["nodes"][-1]["max_m"] < 1.1 * 183.7
    sudden = {"duration": "2 s", "event": {"pump_trip": {"inertia": "0.01 kg m2"}}}
    bare = describe(solve(rising_main(**sudden)))
    assert bare["nodes"][0]["min_m"] < 1.5 and bare["nodes"][1]["min_m"] < -5
    fitted = [{"bypass": {"diameter": "200 mm"}}, {"one_way_tank": {"at": "B", "diameter": "3 m", "level": "19 m"}}]
    guarded = describe(solve(rising_main(**sudden, protection=fitted)))
    assert guarded["nodes"][0]["min_m"] > 1.9 and guarded["nodes"][1]["min_m"] == pytest.approx(4, abs=0.2)


def test_the_shortest_closure_is_safe_and_a_shorter_one_is_not(tmp_path, solve):
    document = level_main(pipe=level_main()["pipe"] | {"rating": "17 bar"}, reaches=20)
    seconds, solved = searches.shortest_closure(load_layout(write_config(tmp_path, document)), lambda: None)
    assert describe(solved)["verdict"] == "pass"
    assert describe(solve(document | {"event": closure(0.96 * seconds)}))["verdict"] == "fail"
    document["pipe"]["rating"] = "14 bar"  # below the static pressure
    assert (
        searches.shortest_closure(load_layout(write_config(tmp_path, document | {"reaches": 2})), lambda: None)[0]
        is None
    )


def test_the_smallest_vessel_is_safe_and_a_smaller_one_is_not(tmp_path, solve):
    document = rising_main(reaches=18)
    volume = station_json("surge", write_config(tmp_path, document), "--smallest-vessel")["smallest_vessel_m3"]
    for share, verdict in ((1, "pass"), (0.96, "fail")):
        assert (
            describe(solve(document | {"protection": {"air_vessel": {"volume": f"{share * volume} m3"}}}))["verdict"]
            == verdict
        )


def test_a_study_takes_a_stations_pumps_and_main(tmp_path, solve):
    main = {"length": "1800 m", "diameter": "200 mm", "roughness": "0.2 mm", "material": "steel", "wall": "4 mm"}
    plant = one_pump(station={"system": {"static_head": "53 m", "pipes": [main]}})
    write_config(tmp_path, plant)
    own = {"configuration": "station.yaml", "station": "north", "upstream": {"level": "2 m"}, "duration": "1 s"}
    result = describe(solve(rising_main(**own, pipe=None, downstream=None)))
    assert result["flow_m3h"] == pytest.approx(
        station_json("predict", tmp_path / "station.yaml", "north/P1")["flow_m3h"], rel=0.002
    )
    assert result["pipes"][0]["wave_speed_m_s"] == pytest.approx(1467 / math.sqrt(1 + 0.91 * 2.15 * 50 / 207), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"pipe": {"diameter": "300 mm"}}, r'yaml:\d+: pipe: give its "wave_speed"'),
        ({"profile": {"chainage [m]": [0, 5, 3], "elevation [m]": [0, 0, 0]}}, "point 3: is less than the one before"),
        ({"profile": {"chainage [m]": [0, 500, 900], "elevation [m]": [0, 170, 0]}}, "cannot run full: node 2"),
        ({"event": {"valve_closure": {"time [s]": [0, 1], "opening [%]": [120, 0]}}}, "from 0 to 100 %"),
        ({"event": {"pump_trip": {}}}, 'needs a "pump"'),
        ({"protection": {"air_vessel": {"volume": "1 m3", "at": "D"}}}, 'no node "D"'),
        (
            {"protection": {"relief_valve": {"diameter": "1 in", "set_pressure": "5 bar"}}},
            "would be open in steady flow",
        ),
        ({"duration": "1 d", "reaches": 5000}, "steps"),
    ],
)
def test_a_wrong_study_is_refused_with_its_cause(solve, changes, said):
    with pytest.raises(InputError, match=said):
        solve(level_main(**changes))


@settings(max_examples=15)
@given(st.floats(0, 3), st.floats(5, 150), st.floats(-20, 4), st.sampled_from([None, "air_vessel", "surge_tank"]))
def test_envelopes_hold_the_steady_head_and_never_pass_the_vapour_pressure(
    tmp_path_factory, seconds, level, hump, device
):
    sizes = {"air_vessel": {"volume": "20 l"}, "surge_tank": {"diameter": "0.1 m", "at": "B"}}
    document = level_main(
        event=closure(seconds), reaches=11, duration="20 s", protection=device and {device: sizes[device]}
    )
    document["upstream"]["level"], document["downstream"]["level"] = f"{level} m", f"{level - 2} m"
    document["profile"]["elevation [m]"][1] = hump
    solved = run(load_layout(write_config(tmp_path_factory.mktemp("surge"), document)))
    steady, highest, lowest = solved.envelopes
    assert (lowest - solved.elevation > -10.2).all() and (lowest <= steady).all()
    assert (steady <= highest).all() and highest.max() < level + 4 * 1000 / G


def test_air_valves_pass_over_ripples_and_are_never_far_apart():
    assert turning_points(np.array([5, 1, 1.1, 1, 9, 9, 8.9, 9, 2, 4]), 0.3) == ([4], [1, 8])
    assert between_air_valves([0, 700, 2200]) == [1450]


@pytest.mark.parametrize("name", ["trip", "closure"])
def test_the_example_studies_are_safe(name):
    assert run_station("surge", f"config/studies/surge-{name}.yaml").stdout.startswith("PASS")
