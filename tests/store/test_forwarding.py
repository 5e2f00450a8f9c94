import asyncio
import json
import re
import resource
import socket
import threading
import time
from contextlib import asynccontextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from station.monitor.records import epoch_ms
from station.service import running
from tests.influx import Influx, Server
from tests.support import config_of, eventually, free_port, need_program, quick_configuration, started, write_config

ODD_NAME = 'Αντλία "1", a=b\\c'
HISTORY = "pumps/north/P1/history"


@pytest.fixture
async def document():
    plant = single_pump_plant()
    plant.set_fault("north", "P1", Fault.THROTTLED)
    plcs = [ModbusPlc(plant, "north")]
    async with Rig(plant, plcs):
        yield quick_configuration(plant, plcs)


async def metric(service, name):
    return float(re.search(rf"^station_{name} (\S+)", (await service.http.get("/metrics")).text, re.M)[1])


async def reaches(service, name, holds):
    async def probe():
        return holds(await metric(service, name))

    await eventually(probe)


def as_in_influx(record):
    known = {name: value for name, value in record.items() if value is not None}
    return known | {
        "time": epoch_ms(datetime.fromisoformat(record["time"])),
        "estimated": ",".join(record["estimated"]),
    }


async def test_an_outage_and_a_kill_lose_nothing(tmp_path, document):
    async with Influx(tmp_path) as influx:
        config = write_config(tmp_path, document | {"influxdb": influx.settings})
        async with started("run", config) as service:
            await reaches(service, "influxdb_sent_lines_total", lambda lines: lines > 60)
            await influx.stop()
            await reaches(service, "influxdb_backlog", lambda lines: lines > 60)
            shown = await service.get("pumps/north/P1")
            service.process.kill()
            await service.process.wait()
        async with started("run", config) as service:
            await influx.start()
            stored = await service.get(HISTORY)
            assert shown in stored
            query = f"SELECT * FROM pump WHERE time <= {as_in_influx(stored[-1])['time']}ms"

            async def all_arrived():
                return len(await influx.query(query)) >= len(stored)

            await eventually(all_arrived)
            assert await influx.query(query) == [as_in_influx(record) for record in stored]
            (alarm,) = await influx.query("SELECT * FROM alarm")
            assert (alarm["kind"], alarm["state"], alarm["standing"]) == ("low_flow", "unacknowledged", 1)
            assert {field["fieldType"] for field in await influx.query("SHOW FIELD KEYS")} == {"float", "string"}


async def test_odd_names_arrive_intact_and_a_conflict_blocks_nothing_else(tmp_path, document):
    station = document["stations"].pop("north")
    document["stations"][ODD_NAME] = station | {"pumps": {ODD_NAME: station["pumps"]["P1"]}}
    async with Influx(tmp_path, password="pa ss:wörd") as influx:
        await influx.request("POST", "/write?db=pumps", content='station flow_m3h="text"', auth=("admin", "pa ss:wörd"))
        async with started("run", write_config(tmp_path, document | {"influxdb": influx.settings})) as service:
            await reaches(service, "influxdb_refused_lines_total", lambda lines: lines > 10)
            (alarm,) = await eventually(lambda: influx.query("SELECT * FROM alarm"))
            assert alarm["message"].startswith(f"{ODD_NAME}/{ODD_NAME} low flow")
            for measurement in ("pump", "pump_curve"):
                row = (await influx.query(f"SELECT * FROM {measurement}"))[-1]
                assert (row["station"], row["pump"]) == (ODD_NAME, ODD_NAME)


async def test_processes_that_divide_a_fleet_write_to_one_server_by_the_v2_api(tmp_path, document):
    port = free_port()
    command = [need_program("victoria-metrics"), f"-httpListenAddr=127.0.0.1:{port}", f"-storageDataPath={tmp_path}/vm"]
    document["stations"]["Νότος, 2"] = document["stations"]["north"]
    async with Server(command, port) as server:
        settings = {"url": server.url, "org": "water", "bucket": "pumps", "token": "t"}
        config = write_config(tmp_path, document | {"influxdb": settings})
        async with (
            started("run", config, "--only", "north", "--storage", tmp_path / "a") as first,
            started("run", config, "--only", "Νότος, 2", "--storage", tmp_path / "b", "--listen", "127.0.0.1:0"),
        ):
            (record,) = await first.until("pumps", lambda pumps: pumps[0]["head_m"])

            async def exported():
                await server.request("GET", "/internal/force_flush")
                text = (await server.request("GET", "/api/v1/export", params={"match[]": "pump_head_m"})).text
                found = {each["metric"]["station"]: each for each in map(json.loads, text.splitlines())}
                return len(found) == 2 and as_in_influx(record)["time"] in found["north"]["timestamps"] and found

            found = await eventually(exported)
    heads = dict(zip(found["north"]["timestamps"], found["north"]["values"], strict=True))
    assert heads[as_in_influx(record)["time"]] == pytest.approx(record["head_m"])
    assert set(found) == {"north", "Νότος, 2"}


class MockInflux(BaseHTTPRequestHandler):
    def do_POST(self):
        lines = self.rfile.read(int(self.headers["Content-Length"])).decode().split("\n")
        status, message, headers = self.server.answer(lines) or (204, "", {})
        self.server.requests.append((time.monotonic(), status, self.path, self.headers["Authorization"]))
        if status == 204:
            self.server.lines.update(lines)
        body = json.dumps({"code": "invalid", "message": message}).encode() if message else b""
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@asynccontextmanager
async def forwarding_to_a_mock(folder, document, answer):
    with ThreadingHTTPServer(("127.0.0.1", 0), MockInflux) as mock:
        mock.answer, mock.requests, mock.lines = answer, [], set()
        threading.Thread(target=mock.serve_forever, args=(0.05,), daemon=True).start()
        settings = {
            "url": f"http://127.0.0.1:{mock.server_port}",
            "org": "wa ter",
            "bucket": "pumps",
            "token": "s3cret",
        }
        try:
            async with running(config_of(folder, document | {"influxdb": settings})) as service:
                yield mock, service.hub
        finally:
            mock.shutdown()


def kinds(hub):
    return {alarm.key.kind for alarm in hub.desk.listed if alarm.stands} - {"low_flow"}


async def until_all_pump_records_arrived(mock, hub):
    times = await hub.writer.read(lambda store: [row[0] for row in store.execute("SELECT time FROM pump_records")])
    assert times
    await eventually(
        lambda: set(times) <= {int(line.split()[-1]) // 10**6 for line in set(mock.lines) if line[:5] == "pump,"}
    )


@pytest.mark.parametrize(
    ("status", "message", "alarms"),
    [
        (401, "bad token s3cret", {"influxdb_refused"}),
        (404, "bucket not found", {"influxdb_refused"}),
        (400, "plain HTTP was sent to the HTTPS port", {"influxdb_refused"}),
        (500, "internal error", set()),
        (503, "", set()),
    ],
)
async def test_nothing_is_lost_while_the_server_takes_nothing(tmp_path, document, caplog, status, message, alarms):
    async with forwarding_to_a_mock(tmp_path, document, lambda _: (status, message, {})) as (mock, hub):
        await eventually(lambda: hub.forwarder.failure and hub.cadences[0].beats > 12 and kinds(hub) == alarms)
        assert "s3cret" not in caplog.text + str(hub.desk.listed)
        mock.answer = lambda _: None
        await until_all_pump_records_arrived(mock, hub)
        await eventually(lambda: not kinds(hub))
        assert mock.requests[0][2:] == ("/api/v2/write?org=wa+ter&bucket=pumps&precision=ns", "Token s3cret")


async def test_retry_after_is_obeyed(tmp_path, document):
    answers = iter([(429, "slow down", {"Retry-After": 3})])
    async with forwarding_to_a_mock(tmp_path, document, lambda _: next(answers, None)) as (mock, hub):
        await eventually(lambda: len(mock.requests) > 1)
        assert mock.requests[1][0] - mock.requests[0][0] >= 3
        await until_all_pump_records_arrived(mock, hub)


async def test_a_batch_that_is_too_large_is_split_and_a_bad_line_is_set_aside(tmp_path, document):
    def answer(lines):
        if len(lines) > 7:
            return 413, "too large", {}
        return (400, "unable to parse", {}) if any("point=13" in line for line in lines) else None

    async with forwarding_to_a_mock(tmp_path, document, answer) as (mock, hub):
        await eventually(
            lambda: sum(line.startswith("pump_curve") for line in set(mock.lines)) == 40 and hub.cadences[0].beats
        )
        await until_all_pump_records_arrived(mock, hub)
        ((line, reason),) = await hub.writer.read(
            lambda store: store.execute("SELECT line, reason FROM refused_lines").fetchall()
        )
        assert "point=13" in line and "unable to parse" in reason and not kinds(hub)


async def test_records_dropped_at_the_cap_are_an_alarm(tmp_path, document):
    document["storage"] = {"max_raw_size": "0.004 MB", "upkeep_interval": "1 s"}
    async with forwarding_to_a_mock(tmp_path, document, lambda _: (503, "", {})) as (_, hub):
        await eventually(lambda: kinds(hub) == {"data_dropped"})


async def test_a_full_disk_is_an_alarm_and_storing_resumes_by_itself(tmp_path, document):
    async with started("run", write_config(tmp_path, document)) as service:
        await service.until_standing("low_flow")
        limits = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
        failed = (await service.until_standing("low_flow", "store_failed"))[0]
        before = await service.get("pumps/north/P1")
        during = await service.until("pumps/north/P1", lambda pump: pump["time"] > before["time"])
        assert (await service.http.post(f"/api/v1/alarms/{failed['id']}/acknowledge")).status_code == 200
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, limits)
        await service.until_standing("low_flow")
        assert during in await service.get(HISTORY)


async def test_systemd_hears_that_the_service_is_ready_and_alive(tmp_path, document):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        manager.setblocking(False)
        environment = {"NOTIFY_SOCKET": "@" + manager.getsockname()[1:].decode(), "WATCHDOG_USEC": "300000"}
        async with started("run", write_config(tmp_path, document), environment=environment):
            heard = [await asyncio.wait_for(asyncio.get_running_loop().sock_recv(manager, 99), 60) for _ in range(3)]
    assert heard == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
