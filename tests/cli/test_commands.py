import json
import socket

from tests.support import one_pump, run_station, station_json, write_config


def test_init_writes_what_check_accepts_and_never_overwrites(tmp_path):
    run_station("init", tmp_path / "new")
    assert station_json("check", tmp_path / "new/station.yaml")["pump_count"] == 1
    assert "exists already" in run_station("init", tmp_path / "new", expect=2).stderr


def test_check_says_what_a_pump_lacks(tmp_path):
    printed = run_station("check", write_config(tmp_path, one_pump("flow"))).stdout
    assert "north/P1: no head" in printed and "north/P1: no efficiency" in printed


def test_bad_input_is_status_2_and_json_stays_json(tmp_path):
    done = run_station("check", tmp_path / "none.yaml", "--json", expect=2)
    assert "--bogus" in station_json("predict", "--bogus", expect=2)["errors"][0]
    assert "none.yaml" in json.loads(done.stdout)["errors"][0]
    assert (
        'did you mean "north"'
        in run_station("run", write_config(tmp_path, one_pump()), "--only", "nort", expect=2).stderr
    )
    assert 'did you mean "wear"' in run_station("simulate", "--fault", "north/P1=waer", expect=2).stderr


def test_a_port_in_use_is_status_1(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        document = one_pump(top={"http": {"listen": f"127.0.0.1:{taken.getsockname()[1]}"}})
        assert "http.listen" in run_station("run", write_config(tmp_path, document), expect=1).stderr
