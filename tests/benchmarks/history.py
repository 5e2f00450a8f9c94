"""A year's trend of one pump, over HTTP: python -m tests.benchmarks.history"""

import asyncio
import tempfile
import time
from pathlib import Path

from station.live.clock import now_ms
from station.monitor.records import iso_time
from tests.benchmarks.logs import write_log
from tests.support import run_station, started


async def fetch(config, start):
    async with started("run", config) as service:
        for step in ("1h", "6h", "1d"):
            began = time.perf_counter()
            records = await service.get("pumps/north/P1/history", start=start, step=step)
            print(f"step {step}: {len(records)} records in {time.perf_counter() - began:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, end = Path(name), now_ms() // 60_000 * 60_000
        config, log = write_log(folder, 365 * 1440, 60, end)
        began = time.perf_counter()
        run_station("replay", config, log, "--load")
        size = (folder / "data/station.sqlite3").stat().st_size
        print(f"loading a year at one minute: {time.perf_counter() - began:.0f} s, {size / 1e6:.0f} MB")
        asyncio.run(fetch(config, iso_time(end - 365 * 86_400_000)))
