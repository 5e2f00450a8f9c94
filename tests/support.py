"""Helpers that the tests share."""

import asyncio
import copy
import inspect
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from dataclasses import dataclass

import httpx
import numpy as np
import pytest
import yaml

from station.config.root import load_config
from station.monitor.engine import Monitor
from station.monitor.samples import Quality, Samples

STATION = [sys.executable, "-m", "station"]
NB_100 = {
    "rated_speed": "2900 rpm",
    "rated_frequency": "50 Hz",
    "impeller": "219 mm",
    "curve": {
        "flow [m3/h]": [0, 30, 60, 80, 103, 125, 140],
        "head [m]": [74, 73, 70, 66.5, 61, 53.5, 47],
        "efficiency [%]": [0, 39, 63, 72, 76, 72.5, 66],
        "npshr [m]": [None, 3.0, 4.0, 5.2, 7, 9.4, 11.5],
    },
}
UNITS = {
    "suction_pressure": "kPa",
    "discharge_pressure": "kPa",
    "flow": "m3/h",
    "speed": "rpm",
    "shaft_power": "kW",
    "electrical_power": "kW",
    "suction_level": "m",
    "delivery_level": "m",
    "water_temperature": "degC",
    "torque": "Nm",
    "current": "A",
    "voltage": "V",
    "temperature_rise": "mK",
}
# Water at 15 °C weighs 999.1 kg/m³ x 9.80665 m/s², in kPa for each metre of head.
KPA_PER_M = 9.79783


def signals(*names):
    return {name: {"unit": UNITS[name]} if name in UNITS else {} for name in names}


def one_pump(*names, station=None, model=None, top=None, **pump):
    """A configuration of north/P1, an NB-100 with these signals."""
    pump = {"model": "NB-100", "signals": signals(*names) | pump.pop("signals", {}), **pump}
    return {
        "version": 1,
        "models": {"NB-100": copy.deepcopy(NB_100) | (model or {})},
        "stations": {"north": {"pumps": {"P1": pump}} | (station or {})},
        **(top or {}),
    }


def write_config(folder, document, name="station.yaml"):
    path = folder / name
    path.write_text(yaml.safe_dump(document, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def config_of(folder, document):
    return load_config(write_config(folder, document))


def monitor_for(config, **options):
    return Monitor(config, [channel for channel in config.channels if channel.signal.value is None], **options)


def samples_for(monitor, readings, step_s=1, start_ms=1_700_000_000_000):
    """`readings` maps a signal's name, or its full label, to a number or a list. NaN is an absent reading."""
    columns = [readings.get(each.label, readings.get(each.name, np.nan)) for each in monitor.wiring.channels]
    raw = np.column_stack(np.broadcast_arrays(*[np.atleast_1d(np.asarray(each, float)) for each in columns]))
    quality = np.where(np.isnan(raw), Quality.ABSENT, Quality.GOOD).astype(np.uint8)
    step_ms = round(step_s * 1000)
    return Samples(start_ms + step_ms * np.arange(len(raw)), np.full(len(raw), step_ms), raw, quality)


def assess(folder, document, readings, step_s=1, **options):
    monitor = monitor_for(config_of(folder, document), **options)
    return monitor.assess(samples_for(monitor, readings, step_s))


def events(assessment):
    """Each finding as (seconds from the start, kind, whether it was raised)."""
    start = assessment.pumps.time_ms[0]
    return [((each.time_ms - start) / 1000, each.key.kind, each.wording is not None) for each in assessment.findings]


def run_station(*arguments, expect=0, **options):
    done = subprocess.run([*STATION, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def station_json(*arguments, **options):
    return json.loads(run_station(*arguments, "--json", **options).stdout)


def need_program(program, package=None):
    return shutil.which(program) or pytest.skip(f"{program} is not installed: apt-get install {package or program}")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


async def eventually(probe, patience=60):
    """The probe's first true result."""
    deadline = time.monotonic() + patience
    while True:
        result = probe()
        if result := await result if inspect.isawaitable(result) else result:
            return result
        assert time.monotonic() < deadline, f"still {result!r} after {patience} s"
        await asyncio.sleep(0.05)


@dataclass
class Running:
    process: asyncio.subprocess.Process
    url: str
    http: httpx.AsyncClient

    async def get(self, path, **parameters):
        response = await self.http.get(f"/api/v1/{path}", params=parameters)
        assert response.status_code == 200, response.text
        return response.json()

    async def until(self, path, holds, patience=60):
        async def probe():
            answer = await self.get(path)
            return [answer] if holds(answer) else None

        try:
            return (await eventually(probe, patience))[0]
        except AssertionError:
            raise AssertionError(f"{path} stayed at {await self.get(path)}") from None

    async def until_standing(self, *kinds):
        def exactly(alarms):
            return sorted(alarm["kind"] for alarm in alarms if alarm["cleared"] is None) == sorted(kinds)

        return [alarm for alarm in await self.until("alarms", exactly) if alarm["cleared"] is None]


@asynccontextmanager
async def started(*arguments, command=STATION, environment=None, **options):
    """A command that serves HTTP, in a process of its own."""
    process = await asyncio.create_subprocess_exec(
        *command, *map(str, arguments), stdout=subprocess.PIPE, env=os.environ | (environment or {}), **options
    )
    try:
        while not (
            address := re.search(rb"https?://\S+", line := await asyncio.wait_for(process.stdout.readline(), 120))
        ):
            assert line, f"it ended with status {await process.wait()}"
        async with httpx.AsyncClient(base_url=address[0].decode(), trust_env=False, timeout=30) as http:
            yield Running(process, address[0].decode(), http)
    finally:
        if process.returncode is None:
            process.terminate()
            try:
                await asyncio.wait_for(process.wait(), 30)
            except TimeoutError:
                process.kill()
                raise


def quick_configuration(plant, plcs, **settings):
    """The simulated plant's configuration, with short delays and a free port."""
    from simulators.describe import configuration

    quick = {"http": {"listen": "127.0.0.1:0"}, "alarms": {"delay": "0.4 s", "start_delay": "1 s"}}
    document = configuration(plant, plcs, interval_s=0.1)
    for source in document["sources"].values():
        source["timeout"] = "3 s"  # a busy machine can hold up a simulated PLC for over a second
    return document | quick | settings
