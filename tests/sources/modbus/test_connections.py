"""Sharing a connection, and getting it back."""

import asyncio
from itertools import pairwise
from pathlib import Path

import pytest

from station.sources.polling import poll_once
from tests.sources.modbus.bench import HASTY, on_sockets, on_tcp, poll_until, polling, read, readers_of, values, words
from tests.support import eventually


def open_files():
    return len(list(Path("/dev/fd").iterdir()))


async def test_units_share_one_connection_with_one_request_in_flight(device, tmp_path):
    device.delay = 0.005
    for unit in (1, 2, 3):
        device.put({0: unit, 50: 50 + unit}, unit=unit)
    async with readers_of(tmp_path, device.url, words(0, 50), units=(1, 2, 3)) as readers, polling(readers):
        await eventually(lambda: all(reader.slate.polls >= 3 for reader in readers))
        assert [values(reader) for reader in readers] == [[1, 51], [2, 52], [3, 53]]
    assert device.most_in_flight == 1
    assert len(device.connected_at) == (device.transport != "serial")


@on_sockets
@pytest.mark.parametrize("dead", [(2,), (2, 3, 4)])
async def test_dead_units_do_not_starve_a_living_one_and_are_read_on_their_return(device, tmp_path, dead):
    device.put({0: 1})
    async with readers_of(tmp_path, device.url, words(0), units=(*dead, 1), **HASTY) as readers, polling(readers):
        *others, living = readers
        await eventually(lambda: all(reader.slate.failure for reader in others) and living.slate.polls)
        polls, failures = living.slate.polls, sum(reader.slate.failed_polls for reader in others)
        await eventually(lambda: sum(reader.slate.failed_polls for reader in others) >= failures + 4)
        assert living.slate.polls - polls >= 2
        for unit in dead:
            device.put({0: unit}, unit=unit)
        await eventually(lambda: [values(reader) for reader in readers] == [[unit] for unit in (*dead, 1)])


@on_tcp
async def test_a_dead_unit_is_asked_ever_less_often(device, tmp_path):
    async with readers_of(tmp_path, device.url, words(0), timeout="0.02 s") as readers, polling(readers):
        await eventually(lambda: len(device.requests) >= 6)
    assert device.requests[5].time - device.requests[4].time >= 0.16


@on_tcp
async def test_the_pauses_are_kept(device, tmp_path):
    device.put({0: 1, 50: 2, 100: 3})
    pauses = {"pause_after_connect": "0.3 s", "pause_between_requests": "0.1 s"}
    async with readers_of(tmp_path, device.url, words(0, 50, 100), **pauses) as [reader]:
        start = asyncio.get_running_loop().time()
        assert await read(reader) == [1, 2, 3]
    assert device.requests[0].time - start >= 0.299
    assert all(second.time - first.time >= 0.099 for first, second in pairwise(device.requests))


@on_tcp
async def test_a_connection_dropped_during_a_pause_gets_its_pause_again(device, tmp_path):
    device.put({0: 1})
    async with readers_of(tmp_path, device.url, words(0), pause_after_connect="0.4 s") as [reader]:
        start = asyncio.get_running_loop().time()
        poll = asyncio.create_task(poll_until(reader, [1]))
        (await eventually(lambda: device.connections))[0].close()
        asked_already = bool(device.requests)
        await poll
    assert asked_already or device.requests[-1].time - start >= 0.799


async def test_a_device_that_is_absent_at_start_or_restarts_is_read_again_without_leaks(device, tmp_path):
    await device.stop()
    before = open_files()
    async with readers_of(tmp_path, device.url, words(0), **HASTY) as [reader], polling([reader]):
        for value in range(3):
            await eventually(lambda: "cannot connect" in (reader.slate.failure or ""))
            assert values(reader) == [None]
            device.put({0: value})
            await device.start()
            await eventually(lambda value=value: values(reader) == [value])
            await device.stop()
        await eventually(lambda: reader.slate.failure and open_files() <= before)


async def test_a_frozen_device_is_unknown_and_then_read_again(device, tmp_path):
    device.put({0: 10, 50: 60})
    async with readers_of(tmp_path, device.url, words(0, 50), **HASTY) as [reader]:
        await poll_until(reader, [10, 60])
        device.thawed.clear()
        for _ in range(4):
            assert not await poll_once(reader)
            assert values(reader) == [None, None]
        device.thawed.set()
        await poll_until(reader, [10, 60])
        await eventually(lambda: len(device.connections) <= 1)
    await eventually(lambda: not device.connections)


@on_sockets
@pytest.mark.parametrize("units", [(1,), (1, 2, 3)])
async def test_a_half_open_connection_is_replaced(device, tmp_path, units):
    for unit in units:
        device.put({0: 10}, unit=unit)
    async with readers_of(tmp_path, device.url, words(0), units=units, **HASTY) as readers, polling(readers):
        await eventually(lambda: all(values(reader) == [10] for reader in readers))
        device.forget_connections()
        for unit in units:
            device.put({0: 20}, unit=unit)
        await eventually(lambda: all(values(reader) == [20] for reader in readers) and len(device.connections) == 1)
