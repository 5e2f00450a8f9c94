"""System curves and pressures from EPANET files, against published figures and EPANET's own solutions."""

import asyncio
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest
from epanet import toolkit as en
from typer.testing import CliRunner

import station
from station.cli import app
from station.config.network import PressureLimits
from station.errors import InputError
from station.monitor.learnt import Learnt
from station.service import running
from station.studies.mains.pressures import Criteria
from station.studies.mains.supply import check_file, check_station
from station.studies.prediction.advice import advise
from station.studies.prediction.drawing import station_curves
from station.studies.prediction.question import Question
from station.studies.prediction.surroundings import Latest
from tests.support import NB_100, Running, config_of, run_station, station_json, write_config

FOOT, GPM = 0.3048, 0.22712470704  # in m and m³/h
USUAL = Criteria(PressureLimits())
# A pump lifts from a well to a tower, past a town. The suction node has no demand and no pressure.
TOWN = """[JUNCTIONS]
in 1 0
out 1 0
town 15 40
[RESERVOIRS]
well 0
[TANKS]
tower 45 3 0 6 12 0
[PIPES]
intake well in 10 200 0.1
main out town 1200 200 0.1
riser town tower 600 200 0.1
[PUMPS]
PMP in out HEAD c
[CURVES]
c 0 74
c 103 61
c 140 47
[TIMES]
DURATION 24
[OPTIONS]
UNITS CMH
HEADLOSS D-W
"""
NO_TOWER = TOWN.replace("riser town tower 600 200 0.1", "riser town tower 600 200 0.1 0 CLOSED")


def by_epanet(path, folder, hours=0, speeds=None, links=None):
    """Flows, head gains and pressure heads, in the file's units, with the pumps in the network at these speeds."""
    project = en.createproject()
    en.open(project, str(path), str(folder / "own.rpt"), "")
    en.setoption(project, en.ACCURACY, 1e-5)
    en.openH(project)
    en.initH(project, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while en.runH(project) < hours * 3600:
            en.nextH(project)
        if speeds:
            for control in range(en.getcount(project, en.CONTROLCOUNT), 0, -1):
                en.deletecontrol(project, control)
            for name, speed in speeds.items():
                en.setlinkvalue(project, en.getlinkindex(project, name), en.LINKPATTERN, 0)
                en.setlinkvalue(project, en.getlinkindex(project, name), en.SETTING, speed)
            for name, status in (links or {}).items():
                en.setlinkvalue(project, en.getlinkindex(project, name), en.STATUS, status)
            en.runH(project)
    pumps = {
        name: (en.getlinkvalue(project, link, en.FLOW), -en.getlinkvalue(project, link, en.HEADLOSS))
        for name in speeds or ()
        for link in [en.getlinkindex(project, name)]
    }
    pressures = {
        en.getnodeid(project, node): en.getnodevalue(project, node, en.HEAD)
        - en.getnodevalue(project, node, en.ELEVATION)
        for node in range(1, en.getcount(project, en.NODECOUNT) + 1)
    }
    en.closeH(project)
    en.close(project)
    en.deleteproject(project)
    return pumps, pressures


def curve_in(path, folder, pump, flow_unit, head_unit):
    """The pump's curve in the file. EPANET joins a long table with straight lines, which many points imitate."""
    project = en.createproject()
    en.open(project, str(path), str(folder / "own.rpt"), "")
    curve = en.getheadcurveindex(project, en.getlinkindex(project, pump))
    points = [en.getcurvevalue(project, curve, point + 1) for point in range(en.getcurvelen(project, curve))]
    en.close(project)
    en.deleteproject(project)
    flows, heads = np.array(points).T
    if len(points) > 3:
        flows, heads = (dense := np.linspace(0, flows[-1], 81)), np.interp(dense, flows, heads)
    return {f"flow [{flow_unit}]": flows.tolist(), f"head [{head_unit}]": heads.tolist()}


def document(path, ids, models=None, top=None, pump=None, network=None, **settings):
    names = [f"P{number + 1}" for number in range(len(ids))]
    models = models or dict.fromkeys(ids, NB_100)
    network = {"file": str(path), "pumps": dict(zip(names, ids, strict=True))} | (network or {})
    pumps = {name: {"model": link} | (pump or {}) for name, link in zip(names, ids, strict=True)}
    north = {"system": {"network": network}, "pumps": pumps} | settings
    return {"version": 1, "models": models, "stations": {"north": north}, **(top or {})}


def town(folder, text=TOWN, ids=("PMP",), **settings):
    (path := folder / "town.inp").write_text(text)
    curve = {"flow [m3/h]": [0, 103, 140], "head [m]": [74, 61, 47], "efficiency [%]": [0, 76, 66]}
    return document(path, ids, dict.fromkeys(ids, NB_100 | {"curve": curve}), **settings)


def pressures_of(result, field="pressure_m"):
    return {node["node"]: node[field] for node in result["nodes"]}


def test_the_three_pipe_loop(reference_data, tmp_path):
    """Figures of Greek lecture notes on networks."""
    result = station_json("network", reference_data / "epanet/three-pipe-loop.inp", cwd=tmp_path)
    flows = {link["link"]: link["flow_m3h"] / 3.6 for link in result["links"]}
    losses = {link["link"]: link["head_loss_m"] for link in result["links"]}
    assert flows == pytest.approx({"K1-K2": 14.99, "K2-K3": 2.99, "K1-K3": 15.01}, rel=0.005)
    assert losses == pytest.approx({"K1-K2": 1.376, "K2-K3": 0.656, "K1-K3": 2.032}, rel=0.005)
    assert pressures_of(result) == pytest.approx({"K2": 47.62, "K3": 49.97}, abs=0.01)
    assert (result["verdict"], result["highest_static"]["static_pressure_m"]) == ("pass", pytest.approx(52, abs=0.001))
    assert not list(tmp_path.iterdir())


def test_the_limits_can_be_set(reference_data):
    limits = ("--min-pressure", "48 m", "--max-static-pressure", "5 bar")
    text = CliRunner().invoke(app, ["network", str(reference_data / "epanet/three-pipe-loop.inp"), *limits]).stdout
    assert "Below 48.0 m: 1 of 2 nodes. The lowest is 47.6 m, at K2." in text
    assert "Above 51.0 m at rest: 1 of 2 nodes. The highest is 52.0 m, at K3." in text


@pytest.mark.parametrize(
    ("name", "hours", "speeds", "links"),
    [
        ("Net1", 0, {"9": 1}, {}),
        ("Net1", 14, {"9": 0.9}, {}),  # its controls have stopped the pump by then
        ("Net3", 0, {"10": 1}, {}),  # the file starts with it closed
        ("Net3", 0, {"335": 0.9}, {}),
        ("Net3", 10, {"335": 1}, {"330": 0}),  # its controls have opened the bypass by then
        ("van_zyl", 0, {"pmp1": 1, "pmp2": 0}, {}),
        ("van_zyl", 0, {"pmp1": 1, "pmp2": 0.95}, {}),
        ("van_zyl", 0, {"pmp6": 1}, {}),
        ("Anytown", 0, {"78": 1, "79": 1, "80": 1}, {}),
        ("Anytown", 0, {"78": 0.85, "79": 0.85, "80": 0}, {}),  # the tanks stay empty, so demand sets the flow
        ("Anytown_multipointcurves", 0, {"78": 0.5, "79": 0.5, "80": 0}, {}),
    ],
)
def test_duties_and_pressures_agree_with_epanet(reference_data, tmp_path, name, hours, speeds, links):
    path, us = reference_data / f"epanet/{name}.inp", name != "van_zyl"
    units, (to_m3h, to_m) = (("gpm", "ft"), (GPM, FOOT)) if us else (("l/s", "m"), (3.6, 1))
    models = {link: {"rated_speed": "1450 rpm", "curve": curve_in(path, tmp_path, link, *units)} for link in speeds}
    config = config_of(tmp_path, document(path, list(speeds), models))
    on = {f"north/P{number}": (link, speed) for number, (link, speed) in enumerate(speeds.items(), 1) if speed}
    question = Question(list(on), [f"{100 * speed} %" for _, speed in on.values()], time=f"{hours} h")
    result = check_station(config, question, Learnt(), Latest(), USUAL)

    pumps, pressures = by_epanet(path, tmp_path, hours, speeds, links)
    theirs = np.array([pumps[link] for link, _ in on.values()]) * (to_m3h, to_m)
    ours = np.array([(pump["flow_m3h"], pump["head_m"]) for pump in result["duty"]["pumps"]])
    flow, head = np.abs(ours / theirs - 1).max(axis=0)
    # Three of Anytown's nodes hang on pipes that are yet to be sized, and get no water.
    supplied = {node: head * to_m for node, head in pressures.items() if head > -1e4}
    pressure = max(abs(head - supplied[node]) for node, head in pressures_of(result).items() if node in supplied)
    print(f"{name} {hours} h {speeds}: flow {flow:.3%}, head {head:.3%}, pressure {pressure:.3f} m")
    assert max(flow, head) < 0.001
    assert pressure < 0.05


def test_the_files_own_state_at_a_time_of_day(reference_data, tmp_path):
    path = reference_data / "epanet/Net3.inp"
    result, (_, theirs) = check_file(path, "07:00", USUAL), by_epanet(path, tmp_path, 7)
    assert pressures_of(result) == pytest.approx({node: theirs[node] * FOOT for node in pressures_of(result)}, abs=0.01)
    assert (result["units"], result["network_elapsed_h"]) == ("us", 7)
    # At rest the river, at 220 ft, feeds the town through the bypass of its pump, whatever the time.
    highest = check_file(path, None, USUAL)["highest_static"]
    assert highest["elevation_m"] + highest["static_pressure_m"] == pytest.approx(220 * FOOT, abs=0.01)
    late = check_file(reference_data / "epanet/Anytown_multipointcurves.inp", "18:20", USUAL)  # it starts at 18:00
    assert (late["network_clock"], late["network_elapsed_h"]) == ("18:20", pytest.approx(1 / 3))


def test_the_highest_full_tank_sets_the_static_pressure_and_suctions_do_not_cry_wolf(reference_data):
    result = check_file(reference_data / "epanet/van_zyl.inp", None, USUAL)
    assert pressures_of(result)["n10"] < -70
    assert {node["node"]: node["problems"] for node in result["nodes"] if node["judged"]} == {
        "n5": ["high"],
        "n6": ["high"],
    }
    assert pressures_of(result, "static_pressure_m")["n5"] == pytest.approx(85 + 10 - 30, abs=0.01)


def test_a_reducing_valve_holds_the_static_pressure(tmp_path):
    text = "[JUNCTIONS]\na 0 0\nb 0 0\nc 5 2\n[RESERVOIRS]\nr 90\n[PIPES]\np r a 100 150 120\nq b c 500 80 120\n"
    (path := tmp_path / "zone.inp").write_text(text + "[VALVES]\nv a b 100 PRV 45\n[OPTIONS]\nUNITS LPS\n")
    result = check_file(path, None, USUAL)
    assert pressures_of(result, "static_pressure_m") == pytest.approx({"a": 90, "b": 45, "c": 40}, abs=0.01)
    assert result["verdict"] == "pass"
    assert check_file(path, None, Criteria(PressureLimits(), all_nodes=True))["verdict"] == "fail"


@pytest.mark.parametrize(("encoding", "end"), [("cp1253", "\r\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_files_as_windows_saves_them(tmp_path, encoding, end):
    village, pump = "Άνω_Χωριό_Πλατεία_Ηρώων", "Αντλία"  # over 31 bytes in UTF-8
    text = TOWN.replace("town", village).replace("in ", "αναρρόφηση ").replace("maαναρρόφηση", "main")
    text = "[TITLE]\nΔίκτυο ύδρευσης\n" + text.replace("PMP", pump) + "HYDRAULICS USE C:\\old\\run.hyd\n[END]\n\x1a"
    (folder := tmp_path / "Δίκτυο νερού").mkdir()
    (folder / "Πόλη.INP").write_bytes(text.replace("\n", end).encode(encoding))
    config = config_of(tmp_path, document("Δίκτυο νερού\\Πόλη.INP", [pump]))
    result = check_station(config, Question(["north/P1"]), Learnt(), Latest(), USUAL)
    assert (result["lowest"]["node"], result["verdict"]) == (village, "pass")


@pytest.mark.parametrize(
    ("text", "time", "words"),
    [
        (TOWN.replace("town 15 40", "town 15 4O"), None, r"town.inp:4: illegal numeric value 4O .*error 202"),
        (TOWN.replace("town 15 40", "town 15 40\nlost 3 1"), None, "unconnected node.*lost"),
        (TOWN.replace("c 140 47", "c 140 90"), None, "invalid head curve"),
        ("[JUNCTIONS]\na 1\nb 1\n[PIPES]\np a b 1 1 1\n", None, "no tanks or reservoirs"),
        ("time,flow\n1,2\n", None, "not an EPANET input file"),
        (TOWN, "30 h", "lasts 24 h"),
        (TOWN, "7 pm", "neither a time of day"),
    ],
    ids=range(7),
)
def test_bad_files_and_times(tmp_path, text, time, words):
    (path := tmp_path / "town.inp").write_text(text)
    with pytest.raises(InputError, match=words):
        check_file(path, time, USUAL)


def test_customers_behind_a_closed_pipe_are_cut_off(tmp_path):
    (path := tmp_path / "town.inp").write_text(
        TOWN + "[JUNCTIONS]\nfarm 9 1\n[PIPES]\nlane town farm 50 80 0.1 0 CLOSED\n"
    )
    result = check_file(path, None, USUAL)
    assert [(node["pressure_m"], node["problems"]) for node in result["nodes"]][-1] == (None, ["cut_off"])
    assert "EPANET warns: System disconnected because of Link lane." in result["warnings"]


def test_the_configuration_is_checked_against_the_file(tmp_path):
    written = town(tmp_path, network={"pumps": {"P1": "PMP1"}, "delivery_tank": "town"})
    written["stations"]["north"]["pumps"]["P2"] = {"model": "PMP"}
    with pytest.raises(InputError) as refused:
        config_of(tmp_path, written)
    for words in ('no pump "PMP1"; did you mean "PMP"', 'no tank or reservoir "town"', "which of the file's pumps P2"):
        assert words in str(refused.value)


def test_without_the_extra_the_message_says_how_to_install_it(tmp_path):
    (tmp_path / "epanet.py").write_text("raise ImportError(\"No module named 'epanet'\")")
    path, hidden = write_config(tmp_path, town(tmp_path)), os.environ | {"PYTHONPATH": str(tmp_path)}
    assert "pip install owa-epanet" in run_station("predict", path, "north/P1", expect=2, env=hidden).stderr
    probe = "import sys, station.cli; assert not {'numpy', 'pydantic', 'epanet'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", probe], check=True)


def test_rules_do_not_switch_the_pump_and_its_bypass_follows_it(tmp_path):
    rule = "RULE 1\nIF TANK tower LEVEL ABOVE 1\nTHEN PUMP PMP STATUS IS CLOSED\nAND PIPE round STATUS IS OPEN\n"
    rule += "ELSE PUMP PMP STATUS IS OPEN\nAND PIPE round STATUS IS CLOSED\n"
    text = "[TANKS]\ntower 45 3 0 6 12 0\n" + TOWN.replace("tower 45 3 0 6 12 0\n", "")  # the first of the tanks
    text += f"[PIPES]\nround in out 50 25 0.1 0 CLOSED\n[RULES]\n{rule}"
    result = station.predict(config_of(tmp_path, town(tmp_path, text)), "north/P1", time="00:30")
    theirs, _ = by_epanet(tmp_path / "town.inp", tmp_path, 0, {"PMP": 1})
    assert result["flow_m3h"] == pytest.approx(theirs["PMP"][0], rel=0.005)  # the tower has fallen a little
    assert any("Link round is taken as closed" in each for each in result["warnings"])


@pytest.mark.parametrize(
    ("arrangement", "text", "speeds"),
    [
        ("series", "[JUNCTIONS]\nmid 1 0\n[PUMPS]\nPMP in mid HEAD c\nTWO mid out HEAD c\n", (0.7, 0.65)),
        (
            "parallel",
            "[JUNCTIONS]\na 1 0\nb 1 0\n[RESERVOIRS]\nbore -4\n[PUMPS]\nPMP in a HEAD c\nTWO bore b HEAD c\n"
            "[PIPES]\nx a out 15 100 0.1 4 CV\ny b out 300 125 0.1 4 CV\n[OPTIONS]\nDEMAND MULTIPLIER 1.5\n"
            "DEMAND MODEL PDA\nREQUIRED PRESSURE 50\n",
            (0.95, 1),
        ),
    ],
    ids=["series", "own wells and check valves"],
)
def test_other_layouts_agree_with_epanet(tmp_path, arrangement, text, speeds):
    text, ids = TOWN.replace("PMP in out HEAD c\n", "") + text, ("PMP", "TWO")
    config = config_of(tmp_path, town(tmp_path, text, ids, arrangement=arrangement))
    question = Question(["north"], [f"{100 * speed} %" for speed in speeds])
    result = check_station(config, question, Learnt(), Latest(), USUAL)
    theirs, pressures = by_epanet(tmp_path / "town.inp", tmp_path, 0, dict(zip(ids, speeds, strict=True)))
    ours = [(pump["flow_m3h"], pump["head_m"]) for pump in result["duty"]["pumps"]]
    assert np.array(ours) == pytest.approx(np.array(list(theirs.values())), rel=0.001)
    assert pressures_of(result)["town"] == pytest.approx(pressures["town"], abs=0.02)


def test_without_a_tank_demand_sets_the_flow_and_speed_the_pressure(tmp_path):
    config = config_of(tmp_path, town(tmp_path, NO_TOWER))
    result = check_station(config, Question(["north/P1"], ["80 %"]), Learnt(), Latest(), USUAL)
    _, theirs = by_epanet(tmp_path / "town.inp", tmp_path, 0, {"PMP": 0.8})
    assert (result["duty"]["flow_m3h"], result["duty"]["static_head_m"]) == (pytest.approx(40, rel=1e-3), None)
    assert pressures_of(result)["town"] == pytest.approx(theirs["town"], abs=0.02)
    assert pressures_of(result, "static_pressure_m")["town"] is None
    with pytest.raises(InputError, match=r"demand sets the flow at 40\.0 m³/h"):
        station.predict(config, "north/P1", flow="60 m3/h")

    latest = Latest({"flow_m3h": 40.0}, {"P1": result["duty"]["pumps"][0]})
    present = check_station(config, Question(["north"]), Learnt(), latest, USUAL)
    assert pressures_of(present)["town"] == pytest.approx(theirs["town"], abs=0.02)
    assert advise(config, "north", latest, Learnt())["system"] == "measured"


def test_levels_move_the_tanks(tmp_path):
    tanks = {"suction_tank": "well", "delivery_tank": "tower", "datum": "-10 m"}
    config = config_of(tmp_path, town(tmp_path, TOWN.replace("town 15 40", "town 15 0"), network=tanks))
    result = station.predict(config, "north/P1", suction_level="8 m", delivery_level="60 m")
    assert (result["system"], result["static_head_m"]) == ("network", pytest.approx(52, abs=0.001))
    with pytest.raises(InputError, match=r"outside its 45\.0 to 51\.0 m"):
        station.predict(config, "north/P1", delivery_level="48 m")


def test_a_throttled_duty_reaches_the_network_without_the_valves_loss(tmp_path):
    config = config_of(tmp_path, town(tmp_path))
    result = check_station(config, Question(["north/P1"], ["100 %"], flow="40 m3/h"), Learnt(), Latest(), USUAL)
    assert pressures_of(result)["town"] == pytest.approx(48 - 15, abs=0.005)  # the tower neither fills nor empties


def test_threads_and_a_changed_file(tmp_path):
    config = config_of(tmp_path, town(tmp_path))

    def flow(hour):
        return station.predict(config, "north/P1", time=f"{hour} h")["flow_m3h"]

    with ThreadPoolExecutor(4) as pool:
        flows = list(pool.map(flow, (0, 2, 0, 2)))
    theirs = [by_epanet(tmp_path / "town.inp", tmp_path, hour, {"PMP": 1})[0]["PMP"][0] for hour in (0, 2)]
    assert flows == pytest.approx(theirs * 2, rel=0.001)
    (tmp_path / "town.inp").write_text(TOWN.replace("tower 45 3", "tower 55.0 3"))
    assert flow(0) < 0.9 * flows[0]


async def test_the_service_and_the_live_command(tmp_path):
    pump = {"drive": {}, "signals": {"speed": "2400 rpm", "running": "true"}}
    top = {"http": {"listen": "127.0.0.1:0"}, "alarms": {"start_delay": "0 s"}}
    written = town(tmp_path, top=top, pump=pump, network={"time": "0 h"}, signals={"flow": "40 m3/h"})
    config = config_of(tmp_path, written)
    async with running(config) as service, httpx.AsyncClient(base_url=service.url, trust_env=False, timeout=30) as http:
        api = Running(None, service.url, http)
        record = await api.until("pumps/north/P1", lambda record: record["state"] == "running", patience=15)
        now = await api.get("stations/north/network")
        assert (now["basis"], pressures_of(now)["town"]) == ("present", pytest.approx(48 - 15, abs=0.005))
        live = await asyncio.to_thread(station_json, "network", tmp_path / "station.yaml", "--url", service.url)
        assert live == now
        then = await api.get("stations/north/network", speed="100 %", min_pressure="40 m")
        assert (then["basis"], then["verdict"]) == ("predicted", "fail")
        assert (await api.get("stations/north/advice"))["system"] == "network"
        assert (await http.get("/api/v1/stations/north/network?time=noon")).status_code == 422
    assert station_curves(config, "north", Latest({}, {"P1": record}), Learnt()).system == "network"


def test_the_services_clock_is_the_networks_time_of_day(tmp_path):
    config = config_of(tmp_path, town(tmp_path, top={"timezone": "Europe/Athens"}))
    latest = Latest({"time": "2026-01-05T01:20:00Z"}, {"P1": {"state": "stopped"}})
    assert check_station(config, Question(["north"]), Learnt(), latest, USUAL)["network_clock"] == "03:15"
