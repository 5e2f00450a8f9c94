"""The service while its sources and InfluxDB fail at random: python -m tests.benchmarks.soak [MINUTES]"""

import asyncio
import logging
import random
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from simulators.modbus import ModbusPlc
from simulators.opcua import OpcUaPlc
from simulators.rig import Rig
from simulators.scenarios import demo_plant
from tests.benchmarks.fleet import metrics
from tests.influx import Influx
from tests.support import eventually, quick_configuration, started, write_config


async def _fail_at_random(server, chance, end):
    outages = 0
    while time.monotonic() + 60 < end:
        await asyncio.sleep(chance.uniform(5, 40))
        await server.stop()
        await asyncio.sleep(chance.uniform(1, 20))
        await server.start()
        outages += 1
    return outages


async def _watch(service, end):
    process, rows = psutil.Process(service.process.pid), []
    while time.monotonic() < end:
        tasks = (await metrics(service))["station_tasks"]
        rows.append((process.memory_info().rss / 2**20, len(process.net_connections()), tasks))
        await asyncio.sleep(5)
    return np.array(rows)


async def soak(folder, minutes, log):
    plant = demo_plant()
    plcs = [OpcUaPlc(plant, "river"), *(ModbusPlc(plant, name) for name in plant.stations)]
    async with Rig(plant, plcs), Influx(folder) as influx:
        config = write_config(folder, quick_configuration(plant, plcs, influxdb=influx.settings))
        async with started("run", config, stderr=log) as service:
            end = time.monotonic() + 60 * minutes
            failing = (_fail_at_random(server, random.Random(seed), end) for seed, server in enumerate([*plcs, influx]))
            usage, *outages = await asyncio.gather(_watch(service, end), *failing)
            until, beats = time.time_ns() // 10**6 - 1000, (await metrics(service))["station_beats_total"]
            with closing(sqlite3.connect(folder / "data/station.sqlite3")) as store:
                tables = {
                    "pump": "pump_records",
                    "station": "station_records",
                    "valve": "valve_records",
                    "alarm": "journal",
                }
                stored = {
                    name: store.execute(f"SELECT count(*) FROM {table} WHERE time < ?", (until,)).fetchone()[0]
                    for name, table in tables.items()
                }
                (rounds,) = store.execute("SELECT count(DISTINCT time) FROM station_records").fetchone()

            async def arrived():
                for name, count in stored.items():
                    field = "action" if name == "alarm" else "estimated"
                    if (await influx.query(f"SELECT count({field}) FROM {name} WHERE time < {until}ms"))[0][
                        "count"
                    ] != count:
                        return False
                return True

            await eventually(arrived, 120)
    print(f"{sum(outages[:-1])} outages of sources, and {outages[-1]} of InfluxDB")
    print(f"{beats:.0f} beats, {rounds} in the store; every row is in InfluxDB: {stored}")
    for name, column in zip(("MiB", "sockets", "tasks"), usage.T, strict=True):
        print(f"most {name} in each sixth:", *(f"{part.max():.0f}" for part in np.array_split(column, 6)))


if __name__ == "__main__":
    logging.disable()  # the simulators complain of every dropped connection
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryFile("w+") as log:
        try:
            asyncio.run(soak(Path(name), float(sys.argv[1]) if sys.argv[1:] else 30, log))
        except Exception:
            log.seek(0)
            print("The end of the service's log:", log.read()[-3000:], sep="\n")
            raise
