"""The dashboards, against Grafana's schema and against what the service writes to a real InfluxDB."""

import asyncio
import json
import re
import runpy
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

from simulators.describe import recorded_configuration
from simulators.equipment import HILL, MEADOW, TOWN
from simulators.logbook import Decline, log_history
from simulators.plant import Fault
from station.monitor.records import iso_time
from tests.influx import Influx
from tests.support import need_program, one_pump, run_station, signals, write_config

GRAFANA = Path(__file__).parents[2] / "deploy" / "grafana"
DASHBOARDS = {path.stem: json.loads(path.read_bytes()) for path in sorted(GRAFANA.glob("dashboards/*.json"))}
STATION, PUMP, FAILED_PUMP = 'Άνω Λιόσια, "old" St. John\'s', "Ρ 1 (a+b)", "P2"
OTHER_STATION = "river"
SIGNALS = ("suction_pressure", "discharge_pressure", "flow", "speed", "electrical_power")
VALVE = "Β 1 (a+b)"
# The panels that only some pumps fill.
PUMP_OF_PANEL = {
    "Slip": ("hill", "P1"),
    "Highest speed": ("hill", "P1"),
    "Well level": ("meadow", "B1"),
    "Specific capacity": ("meadow", "B1"),
}
PANEL_TYPES = {
    "stat": "Stat",
    "state-timeline": "StateTimeline",
    "table": "Table",
    "timeseries": "TimeSeries",
    "xychart": "XYChart",
}
PREAMBLE = """
import type { AnnotationQuery, Dashboard, DataQuery } from "@grafana/schema";
// JSON holds an enum's value, which TypeScript does not take for the enum.
type Plain<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Plain<T[K]> } : T;
interface Alarms extends DataQuery {
  query: string; rawQuery: true; fromAnnotations: true; textColumn: string; tagsColumn: string;
}
"""


def queries(dashboard):
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            yield variable["query"]
    for annotation in dashboard["annotations"]["list"]:
        yield annotation["target"]["query"]
    for panel in dashboard["panels"]:
        if panel["title"] not in PUMP_OF_PANEL:
            yield from (target["query"] for target in panel["targets"])


def query_of(dashboard, title, index=0):
    return next(each for each in DASHBOARDS[dashboard]["panels"] if each["title"] == title)["targets"][index]["query"]


def as_regex(names):
    """Grafana's ${name:regex}. None is the choice "All"."""
    if names is None:
        return ".*"
    escaped = [re.sub(r"[\\^$*+?.()|\[\]{}/]", r"\\\g<0>", name) for name in names]
    return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"


def filled(query, stations=(STATION,), pumps=(PUMP,), fresh="5m"):
    for name, value in {
        "${station:regex}": as_regex(stations),
        "${pump:regex}": as_regex(pumps),
        "${valve:regex}": as_regex([VALVE]),
        "${fresh}": fresh,
        "$timeFilter": "time >= now() - 2d and time <= now()",
        "$__interval": "1m",
    }.items():
        query = query.replace(name, value)
    return query


def selected(query):
    if query.startswith("SHOW"):
        return {"value"}
    return {re.findall(r'"([^"]+)"', column)[-1] for column in query.partition(" FROM ")[0].split(", ")}


def write_record(path):
    """Ninety minutes, ending 20 s ago: a start, a gap, two spells of low flow, and at last P2 loses its readings."""
    end_s = int(time.time()) - 20
    lines = ["time," + ",".join(f"{pump}.{name}" for pump in ("a", "b") for name in SIGNALS)]
    for row in [*range(100), *range(160, 541)]:
        throttled = 200 <= row < 260 or row >= 480
        cells = "0,0,0,0,0" if row < 10 else "20,735,30,2900,17" if throttled else "20,617,103,2900,24.5"
        lines.append(f"{iso_time(1000 * (end_s - 10 * (540 - row)))},{cells},{cells if row < 538 else ',,,2900,'}")
    path.write_text("\n".join(lines) + "\n")


def load_other_equipment(folder, influx):
    """Ninety minutes, ending 20 s ago, of a piston pump, a borehole, and a valve that cavitates for a while."""
    town = replace(TOWN, valve_name=VALVE)
    span = {"days": 1 / 16, "step_s": 10, "end_ms": 1000 * (int(time.time()) - 10)}
    history = log_history(town, Decline(Fault.HIGH_UPSTREAM, 5.5, onset_day=0.02, ramp_days=0.01), **span)
    history.beside(log_history(HILL, **span)).beside(log_history(MEADOW, **span)).write_csv(folder / "other.csv")
    document = recorded_configuration([town, HILL, MEADOW]) | {"influxdb": influx.settings}
    run_station("replay", write_config(folder, document), folder / "other.csv", "--load")


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """Runs a dashboard's query on an InfluxDB that `station replay --load` has filled."""
    folder = tmp_path_factory.mktemp("dashboards")
    influx = Influx(folder)
    pumps = {
        pump: {
            "model": "NB-100",
            "motor": {"rated_power": "30 kW", "efficiency": "93 %"},
            "signals": {name: each | {"column": f"{prefix}.{name}"} for name, each in signals(*SIGNALS).items()},
        }
        for pump, prefix in ((PUMP, "a"), (FAILED_PUMP, "b"))
    }
    stations = {STATION: {"pumps": {PUMP: pumps[PUMP]}}, OTHER_STATION: {"pumps": {FAILED_PUMP: pumps[FAILED_PUMP]}}}
    settings = {
        "stations": stations,
        "influxdb": influx.settings,
        "tariff": "0.18 EUR/kWh",
        "drift": {"baseline": "10 min", "window": "10 min"},
    }
    with asyncio.Runner() as runner:
        runner.run(influx.__aenter__())
        try:
            write_record(folder / "record.csv")
            run_station("replay", write_config(folder, one_pump(top=settings)), folder / "record.csv", "--load")
            load_other_equipment(tmp_path_factory.mktemp("equipment"), influx)
            yield lambda query, **choices: runner.run(influx.query(filled(query, **choices)))
        finally:
            runner.run(influx.stop())


def test_the_files_are_what_the_script_writes():
    assert runpy.run_path(str(GRAFANA / "build.py"))["dashboards"]() == DASHBOARDS


@pytest.mark.parametrize("name", ["fleet", "pump", "energy"])
def test_every_query_returns_every_column(ask, name):
    choices = [{}]
    if name != "pump":
        choices += [{"stations": None, "pumps": None}, {"stations": [STATION, "a/b"], "pumps": [PUMP, FAILED_PUMP]}]
    for query in queries(DASHBOARDS[name]):
        for choice in choices:
            returned = {column for row in ask(query, **choice) for column in row}
            assert selected(query) <= returned, filled(query, **choice)
        assert not ask(query, stations=["Άνω"]) or query.endswith('KEY = "station"'), query


@pytest.mark.parametrize("title", PUMP_OF_PANEL)
def test_piston_pumps_and_wells_fill_their_panels(ask, title):
    query, (station, pump) = query_of("pump", title), PUMP_OF_PANEL[title]
    assert selected(query) <= {column for row in ask(query, stations=[station], pumps=[pump]) for column in row}


def test_every_query_of_a_valve_returns_every_column(ask):
    for query in queries(DASHBOARDS["valve"]):
        assert selected(query) <= {column for row in ask(query, stations=["town"]) for column in row}, query
        assert not ask(query) or query.endswith('KEY = "station"'), query


def test_the_variables_offer_the_names_intact(ask):
    stations, pumps, *_ = queries(DASHBOARDS["pump"])
    assert {row["value"] for row in ask(stations)} == {STATION, OTHER_STATION, "hill", "meadow"}
    assert [row["value"] for row in ask(pumps)] == [PUMP]


def test_nothing_stale_is_shown_as_current(ask):
    live_point = query_of("pump", "Operating point on the rated curve", 2)
    current = [query_of("fleet", "Pumps now"), query_of("fleet", "Stations now"), query_of("pump", "Now"), live_point]
    assert not any(ask(query, fresh="15s") for query in current)

    rows = {row["pump"]: row for row in ask(query_of("fleet", "Pumps now"), stations=None, pumps=None)}
    assert rows[PUMP]["Flow"] == pytest.approx(30)
    assert "Flow" not in rows[FAILED_PUMP]
    assert [row["Flow"] for row in ask(live_point)] == [pytest.approx(30)]
    assert not ask(live_point, stations=[OTHER_STATION], pumps=[FAILED_PUMP])


def test_a_gap_in_the_record_is_a_gap_in_the_trend(ask):
    known = "".join("x" if "Flow" in row else " " for row in ask(query_of("pump", "Flow")))
    assert len(known.split()) == 2


def test_the_curve_comes_in_order_of_flow(ask):
    flows = [row["Flow"] for row in ask(query_of("pump", "Operating point on the rated curve"))]
    assert len(flows) == 41
    assert flows == sorted(flows)


def test_the_first_row_of_an_alarm_is_its_newest_change(ask):
    rows = [row for row in ask(query_of("pump", "Standing alarms")) if row["kind"] == "low_flow"]
    # Loading clears what still stands at the file's end.
    assert [row["standing"] for row in rows] == [0, 1, 0, 1]
    assert rows[0]["id"] == rows[1]["id"] != rows[2]["id"]


def typescript(dashboard):
    lines = [PREAMBLE]
    for kind, name in PANEL_TYPES.items():
        module = f"composable/{kind.replace('-', '')}/panelcfg/x/{name}PanelCfg_types.gen"
        lines.append(f'import type * as {name} from "{module}";')
    for panel in dashboard["panels"]:
        name = PANEL_TYPES[panel["type"]]
        lines.append(f"const options{panel['id']}: Plain<{name}.Options> = {json.dumps(panel['options'])};")
        if custom := panel["fieldConfig"]["defaults"].get("custom"):
            lines.append(f"const custom{panel['id']}: Plain<{name}.FieldConfig> = {json.dumps(custom)};")
    lines.append(f"const list: Plain<AnnotationQuery<Alarms>>[] = {json.dumps(dashboard['annotations']['list'])};")
    rest = json.dumps({key: value for key, value in dashboard.items() if key != "annotations"})
    lines.append(f"const dashboard: Plain<Dashboard> = {{annotations: {{list}}, {rest[1:]};")
    return "\n".join(lines)


def test_the_dashboards_fit_the_schema_and_broken_ones_do_not(node_modules, tmp_path):
    sources = {name: typescript(dashboard) for name, dashboard in DASHBOARDS.items()}
    mistakes = {
        "key": ('"gridPos"', '"gridPosition"'),
        "type": ('"schemaVersion": 41', '"schemaVersion": "41"'),
        "option": ('"mapping": "auto"', '"mapping": "automatic"'),
        "style": ('"spanNulls"', '"spanNull"'),
    }
    sources |= {name: sources["pump"].replace(*change) for name, change in mistakes.items()}
    for name, source in sources.items():
        (tmp_path / f"{name}.ts").write_text(source)
    types = node_modules / "@grafana" / "schema" / "dist" / "types"
    paths = {"@grafana/schema": [str(types / "index.d.ts")], "composable/*": [str(types / "raw" / "composable" / "*")]}
    options = {"paths": paths, "types": [], "lib": ["es2020"], "skipLibCheck": True, "noEmit": True}
    (tmp_path / "tsconfig.json").write_text(json.dumps({"compilerOptions": options}))

    command = [need_program("node", "nodejs"), node_modules / "typescript" / "bin" / "tsc", "--strict"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert set(re.findall(r"^(\w+)\.ts\(", done.stdout, re.M)) == set(mistakes), done.stdout + done.stderr
