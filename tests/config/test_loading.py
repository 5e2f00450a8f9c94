import textwrap
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from station import InputError, load_config
from tests.support import config_of, one_pump

ROOT = Path(__file__).parents[2]
STARTER = (ROOT / "station/config/starter.yaml").read_text()


def problems_of(tmp_path, text):
    path = tmp_path / "station.yaml"
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_config(path)
    return [problem.removeprefix(f"{path}:") for problem in caught.value.problems]


def test_all_errors_come_at_once_with_their_lines(tmp_path, monkeypatch):
    monkeypatch.delenv("NO_SUCH_PORT", raising=False)
    problems = problems_of(
        tmp_path,
        """\
        version: 1
        timezone: Europe/Athen
        models:
          A:
            rated_speed: 2900
            curve:
              flow [m3/h]: [0, 50, 100]
              head [bar/s]: [70, 60, 40]
        sources:
          plc: {url: "modbus+tcp://127.0.0.1:502", intervall: 1 s}
          other: {url: "modbus+tcp://127.0.0.1:${NO_SUCH_PORT}"}
        stations:
          north:
            pumps:
              P1:
                model: B
                signals:
                  flow: {source: plc, register: 40001, type: float32, unit: bar}
                  speed: {source: plk, register: 40003, type: uint16, unit: rpm}
                  torque: {source: plc, register: 7, type: uint16, unit: Nm}
                  current: {source: plc, address: 7, type: uint16, unit: A}
                  current: 5 A
        """,
    )
    expected = [
        ("2: timezone", "Europe/Athens"),
        ("5: models.A.rated_speed", "rpm"),
        ("8: models.A.curve.head", "bar/s"),
        ("10: sources.plc.intervall", 'did you mean "interval"'),
        ("11: sources.other.url", "NO_SUCH_PORT is not set"),
        ("16: stations.north.pumps.P1.model", 'no model is named "B"'),
        ("18: stations.north.pumps.P1.signals.flow", '"bar" is a pressure'),
        ("19: stations.north.pumps.P1.signals.speed.source", 'did you mean "plc"'),
        ("20: stations.north.pumps.P1.signals.torque.register", "40001"),
        ("22: stations.north.pumps.P1.signals.current", "the first is on line 21"),
    ]
    assert len(problems) == len(expected), problems
    for problem, (start, part) in zip(problems, expected, strict=True):
        assert problem.startswith(start) and part in problem


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("version: 1", "version: 2", "reads version 1"),
        ("    rated_speed", "    rated_sped", 'did you mean "rated_speed"'),
        ("  north:", "\tnorth:", "not tabs"),
        ("  north:", "  a/b:", 'cannot hold "/"'),
        ("93 %", "0.93 %", "between 20 % and 100 %"),
        ("15 degC", "300 degC", "out of range"),
        ("register: 40005, type: float32", "register: 40005", '"type"'),
        ("register: 40005,", "register: 40005, address: 4,", "either"),
        ("register: 40005,", 'node: "ns=2;s=Flow",', "has no nodes"),
        ("[74, 73, 70, 66.5, 61, 53.5, 47]", "[1, 2, 3, 4, 5, 6, 7]", "never falls"),
        ("tcp://127", "tcp://admin:hunter2@127", "cannot hold a user"),
    ],
)
def test_one_mistake_gives_one_clear_error(tmp_path, old, new, told):
    assert old in STARTER
    (problem,) = problems_of(tmp_path, STARTER.replace(old, new, 1))
    assert told in problem
    assert "hunter2" not in problem


def test_a_speed_in_hertz_needs_the_rated_frequency(tmp_path):
    text = STARTER.replace("unit: rpm", "unit: Hz").replace("rated_frequency: 50 Hz", "")
    assert "rated_frequency" in problems_of(tmp_path, text)[0]


@pytest.mark.parametrize("text", ["", "[1, 2]", "a: &a [*a]", "[" * 100_000, "stations: {<<: 3}"], ids=range(5))
def test_what_is_no_configuration_is_refused(tmp_path, text):
    assert problems_of(tmp_path, text)


@given(st.integers(0, len(STARTER) - 1), st.integers(0, 12), st.text(alphabet="{}[]:,-&*!#\"' \n0a%$", max_size=4))
def test_no_slip_of_the_keyboard_escapes_as_another_exception(tmp_path_factory, place, cut, typed):
    path = tmp_path_factory.mktemp("typo") / "station.yaml"
    path.write_text(STARTER[:place] + typed + STARTER[place + cut :])
    try:
        assert load_config(path).version == 1
    except InputError as error:
        assert all(problem.startswith(f"{path}:") for problem in error.problems)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1253"])
def test_a_file_saved_by_notepad_loads(tmp_path, encoding):
    path = tmp_path / "station.yaml"
    path.write_bytes(STARTER.replace("north", "Αντλιοστάσιο").replace("\n", "\r\n").encode(encoding))
    assert list(load_config(path).pumps) == [("Αντλιοστάσιο", "P1")]


def test_names_and_registers_are_not_guessed_by_yaml(tmp_path):
    text = STARTER.replace("north:", "NO:").replace("  P1:", "  1.10:")
    (tmp_path / "s.yaml").write_text(text + "          running: {source: plc, register: 00017}\n")
    assert load_config(tmp_path / "s.yaml").pumps["NO", "1.10"].pump.signals.running.location == ("coil", 16)


def test_paths_are_relative_to_the_file_and_variables_are_read(tmp_path, monkeypatch):
    monkeypatch.setenv("CURVE", "nb.csv")
    (tmp_path / "nb.csv").write_text("Flow (gpm);Head (ft)\n0;200\n400;180\n800;100,5\n")
    config = config_of(tmp_path, one_pump(model={"curve": "${CURVE}"}))
    assert config.storage.path == tmp_path / "data"
    assert config.pumps["north", "P1"].curve.head[0] == approx(60.96)


def test_the_nearest_alarm_setting_wins_key_by_key(tmp_path):
    document = one_pump(
        top={"alarms": {"low_flow": {"limit": "50 %", "delay": "5 s"}, "high_flow": "off", "start_delay": "9 s"}},
        station={"alarms": {"delay": "7 s"}},
        alarms={"low_flow": {"limit": "40 %"}, "cavitation": {"delay": "2 s"}},
    )
    alarms = config_of(tmp_path, document).pumps["north", "P1"].alarms
    assert (alarms.low_flow.limit, alarms.low_flow.delay, alarms.cavitation.delay) == (0.4, 7, 2)
    assert (alarms.high_flow.enabled, alarms.high_flow.limit, alarms.start_delay) == (False, 1.2, 9)
    assert alarms.cavitation.priority == "high"


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_every_example_loads(path, monkeypatch):
    for name in ("INFLUX_TOKEN", "OPCUA_PASSWORD"):
        monkeypatch.setenv(name, "secret")
    assert load_config(path).stations
