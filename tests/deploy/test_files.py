"""What can be checked of the deployment without Docker or systemd."""

import asyncio
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from simulators.modbus import ModbusPlc
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from station.config.root import load_config
from station.service import running
from tests.support import STATION, config_of, eventually, quick_configuration, run_station
from tests.web.certificates import certificate_in

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
UNIT = (DEPLOY / "station.service").read_text()


def test_images_are_pinned():
    images = [each["image"] for each in SERVICES.values() if "build" not in each]
    for image in images + re.findall(r"^FROM (\S+)", DOCKERFILE, re.M):
        assert re.search(r":\d+\.\d+\.\d+", image), image


def test_no_secret_has_a_default():
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            if name.endswith(("PASSWORD", "TOKEN")):
                assert re.fullmatch(r"\$\{\w+(:\?[^}]+|:-\$\{\w+\})\}", value), name


def test_ports_are_on_loopback_and_mounts_exist():
    assert SERVICES["grafana"]["environment"]["GF_SERVER_HTTP_ADDR"].endswith(":-127.0.0.1}")
    assert [name for name, each in SERVICES.items() if "profiles" in each] == ["simulators"]
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert all((DEPLOY / each.split(":")[0]).is_dir() for each in service.get("volumes", []) if each[0] == ".")


def test_the_image_runs_as_a_plain_user_and_has_its_files():
    assert re.findall(r"^USER (.+)", DOCKERFILE, re.M) == ["10001:10001"]
    assert "-c constraints.txt" in DOCKERFILE
    admitted = (ROOT / ".dockerignore").read_text().splitlines()
    for sources in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.M):
        assert all((ROOT / name).exists() and f"!{name}" in admitted for name in sources.split())


@pytest.mark.parametrize("tls", [False, True])
async def test_the_health_check_needs_no_login_and_fails_once_the_service_is_gone(tmp_path, tls):
    async def health():
        return await (await asyncio.create_subprocess_exec(sys.executable, DEPLOY / "healthcheck.py", port)).wait()

    plant = single_pump_plant()
    plcs = [ModbusPlc(plant, "north")]
    http = {"listen": "127.0.0.1:0", "tls": certificate_in(tmp_path, "own") if tls else None}
    users = {"scraper": {"role": "viewer", "token_hash": "sha256." + "0" * 64}}
    async with (
        Rig(plant, plcs),
        running(config_of(tmp_path, quick_configuration(plant, plcs, http=http, users=users))) as service,
    ):
        port = service.url.rpartition(":")[2]
        await eventually(service.hub.is_beating)
        assert await health() == 0
    assert await health() == 1


def test_the_unit_is_watched_and_confined_but_has_serial_ports():
    wanted = {"Type=notify", "User=station", "NoNewPrivileges=yes", "ProtectSystem=strict", "WatchdogSec=60"}
    assert wanted | {"SupplementaryGroups=dialout", "DeviceAllow=char-ttyUSB rw"} <= set(UNIT.splitlines())
    assert "PrivateDevices=" not in UNIT
    assert re.search(r"^RestrictAddressFamilies=.*AF_UNIX", UNIT, re.M), "the watchdog is fed through a Unix socket"


def test_the_unit_and_the_image_use_options_that_exist():
    arguments = json.loads(re.search(r"^CMD (.+)", DOCKERFILE, re.M)[1])
    assert re.search(r"^ExecStart=\S+ (.+)", UNIT, re.M)[1].split() == arguments
    run_station(*arguments, "--help")


async def test_the_simulated_plant_is_pointed_at_the_database_that_grafana_reads(tmp_path, monkeypatch):
    path = tmp_path / "station.yaml"
    arguments = [*SERVICES["simulators"]["command"][:-1], path, "--modbus-port", "0", "--opcua-port", "0"]
    process = await asyncio.create_subprocess_exec(*STATION, *arguments, stdout=subprocess.DEVNULL)
    try:
        await eventually(lambda: path.exists() and path.stat().st_size)
    finally:
        process.terminate()
        await process.wait()
    path.write_text(path.read_text() + (DEPLOY / "influxdb.yaml").read_text())
    monkeypatch.setenv("INFLUXDB_TOKEN", "0123")

    influxdb, setup = load_config(path).influxdb, SERVICES["influxdb"]["environment"]
    (source,) = yaml.safe_load((DEPLOY / "grafana/provisioning/datasources/influxdb.yaml").read_text())["datasources"]
    assert influxdb.url == source["url"]
    assert influxdb.org == setup["DOCKER_INFLUXDB_INIT_ORG"]
    assert influxdb.bucket == setup["DOCKER_INFLUXDB_INIT_BUCKET"] == source["jsonData"]["dbName"]
