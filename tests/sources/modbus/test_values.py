"""From registers to numbers, and the requests that fetch them."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.config.signals import Location
from station.monitor.samples import Quality
from station.sources.modbus import reader as reader_module
from station.sources.modbus.blocks import Item, plan_blocks
from station.sources.modbus.decoding import Decoder, Encoding
from station.sources.polling import poll_once
from tests.sources.modbus.bench import HASTY, on_sockets, on_tcp, poll_until, read, readers_of, words
from tests.sources.modbus.device import COIL, DISCRETE, HOLDING, INPUT

ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")
ON_THE_WIRE = [
    ("uint16", 0xF102, "F102", "F102", "02F1", "02F1"),
    ("int16", -2, "FFFE", "FFFE", "FEFF", "FEFF"),
    ("uint32", 0xF1020304, "F102 0304", "0304 F102", "02F1 0403", "0403 02F1"),
    ("int32", -123_456, "FFFE 1DC0", "1DC0 FFFE", "FEFF C01D", "C01D FEFF"),
    ("float32", 123_456.0, "47F1 2000", "2000 47F1", "F147 0020", "0020 F147"),
    ("float64", 3.141592653589793,
     "4009 21FB 5444 2D18", "2D18 5444 21FB 4009", "0940 FB21 4454 182D", "182D 4454 FB21 0940"),
]  # fmt: skip


async def test_every_type_is_read_in_every_byte_order(device, tmp_path):
    registers, signals, expected = [], [], []
    for kind, value, *layouts in ON_THE_WIRE:
        for order, layout in zip(ORDERS, layouts, strict=True):
            signals.append({"register": 40001 + len(registers), "type": kind, "order": order})
            registers += [int(word, 16) for word in layout.split()]
            expected.append(value)
    device.put(enumerate(registers))
    async with readers_of(tmp_path, device.url, signals) as [reader]:
        assert await read(reader) == expected
    assert device.spans == [(0, len(registers))]


async def test_each_table_is_read_with_its_own_function(device, tmp_path):
    device.put(enumerate([1, 0, 0, 0, 0, 0, 0, 0, 0, 1]), COIL)
    device.put({0: 0, 1: 1}, DISCRETE)
    device.put({0: 33}, INPUT)
    device.put({65_535: 44}, HOLDING)
    signals = [{"register": number} for number in ("00001", "00009", "00010", "10001", "10002")]
    signals += [{"register": number, "type": "uint16"} for number in (30001, 465536)]
    async with readers_of(tmp_path, device.url, signals) as [reader]:
        assert await read(reader) == [1, 0, 1, 0, 1, 33, 44]
    assert sorted(request.function for request in device.requests) == [1, 2, 3, 4]


@on_tcp
async def test_a_bit_is_counted_from_the_least_significant(device, tmp_path):
    device.put({0: 0x8002, 1: 0x0001})
    signals = [{"register": 40001, "bit": bit} for bit in (0, 1, 14, 15)]
    signals += [{"register": 40001, "type": "int32", "bit": bit} for bit in (0, 1, 17, 31)]
    async with readers_of(tmp_path, device.url, signals) as [reader]:
        assert await read(reader) == [0, 1, 0, 1, 1, 0, 1, 1]


NUMBERS = st.one_of(
    st.tuples(st.just(("int16", ">h")), st.integers(-(2**15), 2**15 - 1)),
    st.tuples(st.just(("uint16", ">H")), st.integers(0, 2**16 - 1)),
    st.tuples(st.just(("int32", ">i")), st.integers(-(2**31), 2**31 - 1)),
    st.tuples(st.just(("uint32", ">I")), st.integers(0, 2**32 - 1)),
    st.tuples(st.just(("float32", ">f")), st.floats(width=32, allow_nan=False)),
    st.tuples(st.just(("float64", ">d")), st.floats(allow_nan=False)),
)


@given(st.lists(st.tuples(NUMBERS, st.sampled_from(ORDERS), st.integers(0, 3)), min_size=1))
def test_any_numbers_survive_any_layout(layout):
    registers, places = [], []
    for ((kind, code), number), order, gap in layout:
        registers += [0xDEAD] * gap
        places.append((len(registers), Encoding(kind, order)))
        data = struct.pack(code, number)
        own = struct.unpack(f"{'<' if order in ('BADC', 'DCBA') else '>'}{len(data) // 2}H", data)
        registers += own[::-1] if order in ("CDAB", "DCBA") else own
    assert Decoder(places).decode(registers) == [number for (_, number), _, _ in layout]


PLACES = st.tuples(st.sampled_from(["holding", "input"]), st.integers(0, 200), st.sampled_from(ON_THE_WIRE))


@given(st.lists(PLACES, min_size=1), st.integers(4, 125), st.integers(0, 30))
def test_a_plan_fetches_each_signal_once_and_whole_within_the_limits(places, max_registers, max_gap):
    items = [Item(slot, Location(*place), Encoding(row[0])) for slot, (*place, row) in enumerate(places)]
    blocks = plan_blocks(items, max_registers, max_gap)
    assert sorted(item for block in blocks for item in block.items) == items
    for block in blocks:
        table, first, count = block.span
        used = sorted({address for item in block.items for address in range(item.location.address, item.end)})
        assert {item.location.table for item in block.items} == {table}
        assert (used[0], used[-1]) == (first, first + count - 1)
        assert count <= max_registers
        assert all(used[place] - used[place - 1] - 1 <= max_gap for place in range(1, len(used)))


@on_tcp
@pytest.mark.parametrize(
    ("limits", "spans"),
    [
        ({}, [(0, 11), (40, 1)]),
        ({"max_gap": 29}, [(0, 41)]),
        ({"max_gap": 0}, [(0, 3), (10, 1), (40, 1)]),
        ({"max_registers": 2}, [(0, 2), (2, 1), (10, 1), (40, 1)]),
    ],
)
async def test_neighbours_share_a_request_within_the_limits(device, tmp_path, limits, spans):
    device.put({address: 100 + address for address in range(50)})
    async with readers_of(tmp_path, device.url, words(40, 0, 1, 2, 10), **limits) as [reader]:
        assert await read(reader) == [140, 100, 101, 102, 110]
    assert device.spans == spans


async def test_a_span_refused_for_its_gap_is_split_and_stays_split(device, tmp_path):
    device.put({0: 10, 1: 11, 8: 18, 9: 19})
    async with readers_of(tmp_path, device.url, words(0, 1, 8, 9)) as [reader]:
        assert await read(reader) == await read(reader) == [10, 11, 18, 19]
    assert device.spans == [(0, 10), (0, 2), (8, 2), (0, 2), (8, 2)]


async def test_a_refused_address_loses_one_signal_until_it_appears(device, tmp_path, monkeypatch):
    monkeypatch.setattr(reader_module, "_RETRY_REFUSED_AFTER", 0.05)
    device.put({0: 10, 1: 11, 3: 13})
    async with readers_of(tmp_path, device.url, words(0, 1, 2, 3)) as [reader]:
        assert await read(reader) == [10, 11, None, 13]
        assert reader.slate.quality[2] == Quality.REFUSED
        assert reader.slate.remarks == {2: "exception 2, illegal data address"}
        device.put({2: 12})
        await poll_until(reader, [10, 11, 12, 13])
        assert not reader.slate.remarks


@on_sockets
@pytest.mark.parametrize(("addresses", "bad"), [((0, 1, 2), 0), ((0, 1, 2), 1), ((0, 50, 100), 50)])
async def test_an_ignored_address_loses_one_signal_until_it_appears(device, tmp_path, monkeypatch, addresses, bad):
    monkeypatch.setattr(reader_module, "_RETRY_IGNORED_AFTER", 0.5)
    device.ignores_bad_addresses = True
    device.put({address: 10 + address for address in addresses if address != bad})
    truth = [10 + address for address in addresses]
    async with readers_of(tmp_path, device.url, words(*addresses), **HASTY) as [reader]:
        await poll_until(reader, [None if value == 10 + bad else value for value in truth], truth)
        device.put({bad: 10 + bad})
        await poll_until(reader, truth)


@on_tcp
async def test_a_device_that_refuses_everything_is_lost_and_teaches_nothing(device, tmp_path):
    device.put({})
    async with readers_of(tmp_path, device.url, words(0, 1)) as [reader]:
        assert not await poll_once(reader)
        assert "refuses every request" in reader.slate.failure
        device.put({0: 10, 1: 11})
        assert await read(reader) == [10, 11]
    assert device.spans[-1] == (0, 2)


@on_tcp
async def test_an_absence_does_not_split_a_span(device, tmp_path):
    async with readers_of(tmp_path, device.url, words(0, 1), **HASTY) as [reader]:
        for _ in range(3):
            assert not await poll_once(reader)
        device.put({0: 10, 1: 11})
        await poll_until(reader, [10, 11])
    assert device.spans[-1] == (0, 2)
