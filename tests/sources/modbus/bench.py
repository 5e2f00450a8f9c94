"""The real readers, set up from a configuration file."""

import asyncio
import time
from contextlib import asynccontextmanager

import pytest

from station.monitor.samples import Quality
from station.sources.polling import poll_for_ever, poll_once
from station.sources.readers import open_readers
from station.sources.slate import slates_for
from tests.support import config_of, one_pump

HASTY = {"timeout": "0.05 s"}
on_tcp = pytest.mark.parametrize("transport", ["tcp"])
on_sockets = pytest.mark.parametrize("transport", ["tcp", "rtu-tcp"])
on_rtu = pytest.mark.parametrize("transport", ["rtu-tcp", "serial"])


def words(*addresses):
    return [{"table": "holding", "address": address, "type": "uint16"} for address in addresses]


def readers_of(folder, url, signals, units=(1,), **settings):
    """A reader of the same signals for each unit. Each signal is the flow of a pump of its own."""
    common = {"url": url, "interval": "0.02 s", "timeout": "20 s"} | settings
    document = one_pump(top={"sources": {f"unit{unit}": common | {"unit_id": unit} for unit in units}})
    document["stations"]["north"]["pumps"] = {
        f"P{unit}x{place}": {"model": "NB-100", "signals": {"flow": {"source": f"unit{unit}", "unit": "m3/h"} | signal}}
        for unit in units
        for place, signal in enumerate(signals)
    }
    return open_readers(slates_for(config_of(folder, document)).values())


def values(reader):
    slate = reader.slate
    return [raw if quality == Quality.GOOD else None for raw, quality in zip(slate.raw, slate.quality, strict=True)]


async def read(reader):
    assert await poll_once(reader), reader.slate.failure
    return values(reader)


async def poll_until(reader, expected, truth=None):
    """No poll on the way may give a wrong value."""
    deadline = time.monotonic() + 30
    while True:
        await poll_once(reader)
        found = values(reader)
        assert all(value in (None, right) for value, right in zip(found, truth or expected, strict=True)), found
        if found == expected:
            return
        assert time.monotonic() < deadline, (found, reader.slate.failure)
        await asyncio.sleep(0.01)


@asynccontextmanager
async def polling(readers):
    origin = asyncio.get_running_loop().time()
    tasks = [asyncio.create_task(poll_for_ever(reader, origin)) for reader in readers]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=30)
    assert all(task.cancelled() for task in tasks)
