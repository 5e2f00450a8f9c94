"""The live service on a fleet: python -m tests.benchmarks.fleet [PLCS PUMPS_EACH [--influxdb]]"""

import argparse
import asyncio
import json
import random
import sys
import tempfile
import time
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

import numpy as np
import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.benchmarks.plcs import TAGS, WORDS, age_of
from tests.influx import Influx
from tests.support import one_pump, started, write_config

_WARM_UP = 15


@asynccontextmanager
async def _plcs(*arguments):
    command = [sys.executable, "-m", "tests.benchmarks.plcs", *map(str, arguments)]
    process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    try:
        yield process
    finally:
        process.terminate()
        await process.wait()


def _configuration(ports, pumps):
    def pump(source, index):
        signals = {
            name: {"source": source, "register": 40001 + WORDS * index + 2 * slot, "type": "float32", "unit": unit}
            for slot, (name, (unit, _)) in enumerate(TAGS.items())
        }
        motor = {"rated_power": "30 kW", "efficiency": "93 %"}
        return {"model": "NB-100", "centerline": "1 m", "motor": motor, "signals": signals}

    return one_pump() | {
        "http": {"listen": "127.0.0.1:0"},
        "sources": {f"plc{port}": {"url": f"modbus+tcp://127.0.0.1:{port}"} for port in ports},
        "stations": {f"s{port}": {"pumps": {f"P{n}": pump(f"plc{port}", n) for n in range(pumps)}} for port in ports},
    }


async def metrics(service):
    """Each metric, summed over its sources."""
    totals = {}
    for family in text_string_to_metric_families((await service.http.get("/metrics")).text):
        for sample in family.samples:
            name = sample.labels.get("result", sample.name)
            totals[name] = totals.get(name, 0) + sample.value
    return totals


async def _latencies(service, ports, seconds):
    """From a PLC's reply to the first answer of the API that has it, for a few readings of one pump after another."""
    found, end = [], time.monotonic() + seconds
    while time.monotonic() < end:
        path, seen = f"pumps/s{random.choice(ports)}/P0", []
        while len(seen) < 11:
            reading = (await service.get(path))["suction_pressure_kpa"]
            if reading not in seen:
                found += [age_of(reading) if reading else np.inf] if seen else []
                seen.append(reading)
            await asyncio.sleep(0.04)
            if time.monotonic() > end:
                break
    return found


async def measure(folder, plcs, pumps, influxdb, seconds):
    async with AsyncExitStack() as stack:
        ports = json.loads(await (await stack.enter_async_context(_plcs("serve", plcs, pumps))).stdout.readline())
        document = _configuration(ports, pumps)
        if influxdb:
            document["influxdb"] = (await stack.enter_async_context(Influx(folder))).settings
        config, began = write_config(folder, document), time.monotonic()
        service = await stack.enter_async_context(started("run", config, stderr=asyncio.subprocess.DEVNULL))
        print(f"{plcs} PLCs of {pumps} pumps; started in {time.monotonic() - began:.1f} s as {service.process.pid}")
        watched = [psutil.Process(service.process.pid)]
        if not influxdb:
            watched.append(psutil.Process((await stack.enter_async_context(_plcs("poll", pumps, *ports))).pid))
        await asyncio.sleep(_WARM_UP)
        before, spent = await metrics(service), [sum(each.cpu_times()[:2]) for each in watched]
        began = time.monotonic()
        latencies = await (_latencies(service, ports, seconds) if influxdb else asyncio.sleep(seconds))
        cores = [
            (sum(each.cpu_times()[:2]) - was) / (time.monotonic() - began)
            for each, was in zip(watched, spent, strict=True)
        ]
        after = await metrics(service)
        good, missed, failed = (after[name] - before[name] for name in ("good", "missed", "failed"))
        print(f"CPU {cores[0]:.1%} of a core; memory {watched[0].memory_info().rss / 2**20:.0f} MiB")
        print(f"{good:.0f} polls; {(missed + failed) / (good + missed + failed):.3%} missed or failed")
        if influxdb:
            print(f"in the API within {np.percentile(latencies, 99):.2f} s (99 % of {len(latencies)} readings)")
            print(f"{after['station_influxdb_backlog']:.0f} lines wait for InfluxDB")
        else:
            print(f"a bare pymodbus loop takes {cores[1]:.1%}; the ratio is {cores[0] / cores[1]:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("plcs", type=int, nargs="?", default=100)
    parser.add_argument("pumps", type=int, nargs="?", default=1)
    parser.add_argument("--influxdb", action="store_true")
    parser.add_argument("--seconds", type=float, default=120)
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(measure(Path(name), **vars(parser.parse_args())))
