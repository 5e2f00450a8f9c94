"""Predictions against EPANET, hand calculations and brute force."""

import itertools
import json
import warnings

import httpx
import numpy as np
import pytest
from epanet import toolkit as en
from hypothesis import given, settings
from hypothesis import strategies as st

import station
from station.errors import InputError
from station.hydraulics import pipes
from station.monitor.learnt import Learnt, LearntSystem, PresentPump
from station.monitor.records import PUMP
from station.service import running
from station.studies.prediction.advice import advise
from station.studies.prediction.answer import answer, plant_for
from station.studies.prediction.drawing import station_curves
from station.studies.prediction.question import Question
from station.studies.prediction.surroundings import Latest
from tests.support import KPA_PER_M, NB_100, Running, config_of, run_station, write_config

MAIN = {"length": "1800 m", "diameter": "200 mm", "roughness": "0.2 mm", "k": 6.5}
THREE_POINTS = {"big": [(0, 74), (103, 61), (140, 47)], "small": [(0, 66), (60, 56), (90, 40)]}
DRIVEN = {"model": "NB-100", "motor": {"rated_power": "30 kW", "efficiency": "93 %"}, "drive": {"efficiency": "97 %"}}
FIXED = {key: DRIVEN[key] for key in ("model", "motor")}


def document(*pumps, lift=42, top=None, **settings):
    models = {
        name: {"rated_speed": "2900 rpm", "curve": {"flow [m3/h]": [q for q, _ in at], "head [m]": [h for _, h in at]}}
        for name, at in THREE_POINTS.items()
    }
    north = {
        "system": {"static_head": f"{lift} m", "pipes": [MAIN]},
        "pumps": {f"P{number}": pump for number, pump in enumerate(pumps, 1)},
    }
    stations = {"north": north | settings}
    return {"version": 1, "models": models | {"NB-100": NB_100}, "stations": stations, **(top or {})}


def labels(count):
    return [f"north/P{number + 1}" for number in range(count)]


def by_epanet(folder, models, speeds, lift, in_series):
    """Each pump's flow and head. Every pump has 10 m of 100 mm pipe after it."""
    lines = {name: [] for name in ("JUNCTIONS", "RESERVOIRS", "PIPES", "PUMPS", "CURVES")}
    for index, (model, speed) in enumerate(zip(models, speeds, strict=True)):
        source = f"in{index}" if in_series and index else "well"
        target = f"in{index + 1}" if in_series and index < len(models) - 1 else "header"
        lines["JUNCTIONS"] += [f"out{index} 0"] + [f"{source} 0"] * (source != "well")
        lines["PUMPS"].append(f"P{index} {source} out{index} HEAD {model} SPEED {speed}")
        lines["PIPES"].append(f"own{index} out{index} {target} 10 100 0.1 3")
    lines["JUNCTIONS"].append("header 0")
    lines["RESERVOIRS"] = ["well 0", f"tank {lift}"]
    lines["PIPES"].append("main header tank 1800 200 0.2 6.5")
    lines["CURVES"] = [f"{name} {flow} {head}" for name, points in THREE_POINTS.items() for flow, head in points]
    lines["OPTIONS"] = ["UNITS CMH", "HEADLOSS D-W", "VISCOSITY 1.114", "ACCURACY 0.00001"]  # water at 15 °C
    (folder / "net.inp").write_text("".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in lines.items()))
    project = en.createproject()
    en.open(project, str(folder / "net.inp"), str(folder / "net.rpt"), "")
    en.openH(project)
    en.initH(project, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        en.runH(project)
    links = [en.getlinkindex(project, f"P{index}") for index in range(len(models))]
    found = [(en.getlinkvalue(project, at, en.FLOW), -en.getlinkvalue(project, at, en.HEADLOSS)) for at in links]
    en.closeH(project)
    en.close(project)
    en.deleteproject(project)
    return np.array(found)


@pytest.mark.parametrize(
    ("models", "speeds", "lift", "arrangement"),
    [
        (["big"], [1], 42, "parallel"),
        (["big"], [0.85], 42, "parallel"),
        (["big", "small"], [1, 1], 42, "parallel"),
        (["big", "small", "big"], [0.95, 1, 0.9], 35, "parallel"),
        (["big", "small"], [1, 0.95], 110, "series"),
    ],
)
def test_duties_agree_with_epanet(tmp_path, models, speeds, lift, arrangement, monkeypatch):
    pumps = [{"model": model, "discharge": {"length": "10 m", "diameter": "100 mm", "k": 3}} for model in models]
    config = config_of(tmp_path, document(*pumps, lift=lift, arrangement=arrangement))
    theirs = by_epanet(tmp_path, models, speeds, lift, arrangement == "series")

    def differences():
        """Of the total flow, and the largest of any pump's flow and of any pump's head."""
        result = station.predict(config, *labels(len(models)), speed=[f"{100 * each} %" for each in speeds])
        ours = np.array([(pump["flow_m3h"], pump["head_m"]) for pump in result["pumps"]])
        return np.abs([ours[:, 0].sum() / theirs[:, 0].sum() - 1, *np.abs(ours / theirs - 1).max(axis=0)])

    total, flow, head = differences()
    # EPANET approximates Colebrook's equation, which tells most on a weak pump near its shut-off head.
    monkeypatch.setattr(pipes, "friction_factor", swamee_jain)
    alike = differences().max()
    print(f"{models} {speeds}: total {total:.2%}, flow {flow:.2%}, head {head:.2%}; with one friction law {alike:.2%}")
    assert max(total, head) < 0.005
    assert flow < (0.005 if len(models) < 3 else 0.007)
    assert alike < 0.001


def swamee_jain(reynolds, relative_roughness):
    return 0.25 / np.log10(relative_roughness / 3.7 + 5.74 / np.maximum(reynolds, 4000) ** 0.9) ** 2


@pytest.fixture(scope="module")
def trio(tmp_path_factory):
    return config_of(tmp_path_factory.mktemp("trio"), document(DRIVEN, DRIVEN, DRIVEN, top={"tariff": "0.2 EUR/kWh"}))


def test_a_record_by_hand(tmp_path):
    pump = FIXED | {"centerline": "1 m", "suction": {"diameter": "150 mm", "k": 2}}
    velocity_head = (103 * 0.9 / 3600 / (np.pi / 4 * 0.15**2)) ** 2 / (2 * 9.80665)
    lift = 61 * 0.81 - 2 * velocity_head
    config = config_of(tmp_path, document(pump, system={}, signals={"suction_level": "3 m"}))
    (record,) = station.predict(config, "north/P1", speed="45 Hz", delivery_level=f"{3 + lift} m")["pumps"]
    efficiency = 1 - 0.24 * (1 / 0.9) ** 0.1
    expected = {
        "flow_m3h": 92.7,
        "head_m": 49.41,
        "speed_rpm": 2610,
        "efficiency_pct": 100 * efficiency,
        "shaft_power_kw": KPA_PER_M * 92.7 / 3600 * 49.41 / efficiency,
        "npsh_required_m": 7 * 0.81,
        "npsh_available_m": (101.325 - 1.706) / KPA_PER_M + 2 - 2 * velocity_head,
    }
    assert list(record) == PUMP.columns
    assert {name: record[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert record["estimated"] == []


def test_the_second_pump_in_series_has_the_head_of_the_first(tmp_path):
    pump = FIXED | {"centerline": "0 m"}
    config = config_of(tmp_path, document(pump, pump, lift=110, arrangement="series"))
    second, first = station.predict(config, "north/P2", "north/P1", suction_level="1 m")["pumps"]
    assert second["npsh_available_m"] == pytest.approx(first["npsh_available_m"] + first["head_m"])


def test_slowing_down_is_compared_with_throttling(trio):
    result = station.predict(trio, "north/P1", flow="80 m3/h")
    throttled = result["throttled"]
    assert (result["flow_m3h"], throttled["head_m"]) == pytest.approx((80, 66.5), rel=1e-4)
    assert throttled["valve_loss_m"] == pytest.approx(66.5 - result["head_m"], rel=1e-3)
    saved = throttled["electrical_power_kw"] - result["electrical_power_kw"]
    assert throttled["saving_cost_per_year"] == pytest.approx(saved * 8766 * 0.2)
    assert station.predict(trio, "north/P1", flow="80 m3/h", speed="100 %")["head_m"] == throttled["head_m"]


@settings(max_examples=12)
@given(st.integers(1, 3), st.floats(20, 200), st.floats(20, 60))
def test_the_speed_for_a_flow_gives_that_flow(trio, count, flow, lift):
    asked = {"static_head": f"{lift} m"}
    speed = station.predict(trio, *labels(count), flow=f"{flow} m3/h", **asked)["pumps"][0]["speed_rpm"]
    again = station.predict(trio, *labels(count), speed=f"{speed} rpm", **asked)
    assert again["flow_m3h"] == pytest.approx(flow, rel=1e-3)


@pytest.mark.parametrize(
    ("count", "options", "words"),
    [
        (1, {"speed": "60 %"}, "cannot lift against 42.0 m"),
        (2, {"speed": ["100 %", "78 %"]}, "north/P2 cannot lift"),
        (1, {"impeller": "190 mm"}, "trimmed by 13.2 %"),
        (1, {"speed": "110 %"}, "110.0 % of its rated speed"),
        (1, {"speed": "110 %"}, "overloads its motor"),
        (1, {"speed": "103 %"}, "too little margin"),
        (1, {"static_head": "30 m"}, "extrapolated"),
        (1, {"static_head": "-20 m"}, "cannot be predicted"),
        (1, {"flow": "40 m3/h"}, "Deposits settle"),
        (1, {"flow": "40 m3/h"}, "below the limit of 60 %"),
        (1, {"flow": "135 m3/h", "speed": "90 %"}, "cannot give"),
        (3, {"static_head": "25 m"}, "hard to operate"),
        (1, {"curves": "present"}, "not known yet"),
    ],
)
def test_warnings(trio, count, options, words):
    assert words in " ".join(station.predict(trio, *labels(count), **options)["warnings"])


@pytest.mark.parametrize(
    ("pumps", "options", "words"),
    [
        (["north/P1"], {"speed": "2600"}, "has no unit"),
        (["north/P1"], {"speed": "0 rpm"}, "out of range"),
        (["north/P1"], {"speed": ["90 %", "80 %"]}, "one for each"),
        (["north/P1"], {"flow": "9000 m3/h"}, "no speed"),
        (["north/P1"], {"delivery_level": "50 m"}, "suction level"),
        (["north/P1"], {"system": "learnt"}, "has been learnt"),
        (["north/P1", "north/P1"], {}, "once"),
        (["north"], {}, "give a flow"),
        (["north"], {"flow": "900 m3/h"}, "all together"),
        (["north"], {"flow": "10 m3/h"}, "limits"),
    ],
)
def test_questions_without_an_answer(trio, pumps, options, words):
    with pytest.raises(InputError, match=words):
        station.predict(trio, *pumps, **options)


def test_the_learnt_system_and_present_curves(tmp_path):
    config = config_of(tmp_path, document(FIXED, system={}))
    friction = (0.95 * 61 - 41) / (103 / 3600) ** 2
    system = LearntSystem(40, 1, 0.75 * friction, 0.25 * friction)
    learnt = Learnt({("north", "P1"): PresentPump(0.95, -0.04)}, {"north": system})
    result = answer(config, Question(["north/P1"], curves="present"), learnt, Latest())
    assert (result["flow_m3h"], result["pumps"][0]["efficiency_pct"]) == pytest.approx((103, 72), rel=1e-3)
    assert result["shaft_power_kw"] == pytest.approx(KPA_PER_M * 103 / 3600 * 0.95 * 61 / 0.72, rel=1e-3)
    assert "learnt system curve is used" in result["warnings"][-1]
    with pytest.raises(InputError, match="lift at north is not known"):
        station.predict(config, "north/P1")


@pytest.mark.parametrize(
    ("arrangement", "lift", "flow"),
    [("parallel", 30, 95), ("parallel", 30, 170), ("parallel", 25, 205), ("series", 130, 95)],
)
def test_the_best_choice_is_no_worse_than_brute_force(tmp_path, arrangement, lift, flow):
    pumps = DRIVEN, DRIVEN | {"impeller": "200 mm"}, FIXED
    config = config_of(tmp_path, document(*pumps, lift=lift, arrangement=arrangement))
    plant = plant_for(config, Question(["north"]), Learnt(), Latest())
    energies = []
    for first, second, third in itertools.product((0, 1), (0, *np.linspace(0.8, 1, 9)), (0, 1)):
        speed = np.array([first, second, third], float)
        adjusted = np.array([first, not first and second, False], bool)
        duty = adjusted.any() and plant.slowed(speed, adjusted, flow / 3600, 0.3, 1 / speed[adjusted][0])
        if duty and plant.within_limits(duty):
            energies.append(plant.specific_energy(duty) / 3.6e6)
    best = station.predict(config, "north", flow=f"{flow} m3/h")
    assert 0.99 * min(energies) < best["specific_energy_kwh_m3"] < 1.0005 * min(energies)
    names, speeds = zip(*((f"north/{p['pump']}", f"{p['speed_rpm']} rpm") for p in best["pumps"]), strict=True)
    assert station.predict(config, *names, speed=speeds)["flow_m3h"] == pytest.approx(flow, rel=1e-3)


def test_fixed_speeds_give_at_least_the_flow(tmp_path):
    result = station.predict(config_of(tmp_path, document(FIXED, FIXED, FIXED)), "north", flow="150 m3/h")
    assert [pump["speed_rpm"] for pump in result["pumps"]] == pytest.approx([2900, 2900])
    assert "of the time" in " ".join(result["warnings"])


def test_equal_pumps_among_many_get_equal_speeds(tmp_path):
    system = {"static_head": "42 m", "pipes": [MAIN | {"diameter": "500 mm"}]}
    result = station.predict(config_of(tmp_path, document(*[DRIVEN] * 24, system=system)), "north", flow="1000 m3/h")
    assert len({round(pump["speed_rpm"]) for pump in result["pumps"]}) == 1
    assert result["flow_m3h"] == pytest.approx(1000)


def latest_of(config, result, **station_record):
    pumps = {name: {"state": "stopped"} for name in config.stations["north"].pumps}
    return Latest(
        {"flow_m3h": result["flow_m3h"]} | station_record, pumps | {each["pump"]: each for each in result["pumps"]}
    )


def test_advice_to_stop_pumps_and_then_to_keep_them(trio):
    now = station.predict(trio, *labels(3), flow="100 m3/h")
    advice = advise(trio, "north", latest_of(trio, now), Learnt(), unavailable={"P1"})
    assert (advice["action"], [pump["pump"] for pump in advice["best"]["pumps"]]) == ("change", ["P2"])
    saved = now["specific_energy_kwh_m3"] - advice["best"]["specific_energy_kwh_m3"]
    assert advice["saving_cost_per_year"] == pytest.approx(saved * 100 * 8766 * 0.2, rel=1e-3)
    followed = latest_of(trio, advice["best"])
    assert advise(trio, "north", followed, Learnt())["action"] == "keep"
    assert advise(trio, "north", followed, Learnt(), "170 m3/h")["summary"].startswith("For 170.0 m³/h, run P1, P2")


def test_advice_at_the_measured_head(tmp_path, trio):
    config = config_of(tmp_path, document(DRIVEN, DRIVEN, DRIVEN, system={}))
    latest = latest_of(config, station.predict(trio, *labels(3), flow="100 m3/h"))
    advice = advise(config, "north", latest, Learnt())
    assert advice["system"] == "measured"
    assert advice["saving_pct"] == pytest.approx(advise(trio, "north", latest, Learnt())["saving_pct"], rel=1e-3)
    assert advise(config, "north", latest, Learnt(), "200 m3/h")["action"] == "none"


def test_no_advice_where_the_model_does_not_fit_or_nothing_runs(trio):
    throttled = station.predict(trio, "north/P1", speed="100 %", flow="60 m3/h")
    assert "throttled valve" in advise(trio, "north", latest_of(trio, throttled), Learnt())["summary"]
    idle = latest_of(trio, {"flow_m3h": 0.0, "pumps": []})
    assert advise(trio, "north", idle, Learnt())["summary"] == "No advice: no pump is running."
    assert np.isnan(station_curves(trio, "north", idle, Learnt()).pump_head).all()


@pytest.mark.parametrize(("arrangement", "lift"), [("parallel", 42), ("series", 110)])
def test_the_drawn_curves_cross_at_the_duty(tmp_path, arrangement, lift):
    pump = DRIVEN | {"discharge": {"diameter": "100 mm", "k": 4}}
    config = config_of(tmp_path, document(pump, pump, pump, lift=lift, arrangement=arrangement))
    now = station.predict(config, *labels(2), speed=["100 %", "93 %"])
    curves = station_curves(config, "north", latest_of(config, now), Learnt())
    heads = [np.interp(now["flow_m3h"] / 3600, curves.flow, each) for each in (curves.system_head, curves.pump_head)]
    assert heads == pytest.approx([now["head_m"]] * 2, rel=1e-3)


def test_the_command(tmp_path):
    path = write_config(tmp_path, document(DRIVEN, DRIVEN, top={"units": "us"}))
    text = run_station("predict", path, "north/P1", "--flow", "400 gpm").stdout
    assert "north: 400 gpm at" in text
    assert "Slowing down saves" in text
    done = run_station("predict", path, "north/P1", "north/P2", "--speed", "50 %", "--speed", "30 Hz", "--json")
    assert json.loads(done.stdout)["flow_m3h"] == 0


async def test_the_routes(tmp_path):
    pump = DRIVEN | {"signals": {"speed": "2400 rpm", "running": "true"}}
    settings = {"http": {"listen": "127.0.0.1:0"}, "alarms": {"start_delay": "0 s"}}
    levels = {"suction_level": "2 m", "delivery_level": "42 m", "flow": "105 m3/h"}
    config = config_of(tmp_path, document(pump, pump, top=settings, signals=levels))
    async with running(config) as service, httpx.AsyncClient(base_url=service.url, trust_env=False) as http:
        api = Running(None, service.url, http)
        advice = await api.until("stations/north/advice", lambda advice: advice["action"] != "none", patience=15)
        assert (advice["action"], advice["flow_m3h"]) == ("change", pytest.approx(105, rel=1e-3))
        result = await api.get("stations/north/prediction", pump=["P1", "P2"], speed=["90 %", "44 Hz"])
        assert (result["static_head_m"], len(result["pumps"])) == (40, 2)
        for path, status in (("north/prediction?pump=P9", 422), ("north/advice?flow=5", 422), ("south/advice", 404)):
            assert (await http.get(f"/api/v1/stations/{path}")).status_code == status
