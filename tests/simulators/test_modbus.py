"""Raw frames over a real socket, so that no Modbus library decodes its own mistakes."""

import asyncio
import math
import struct
from contextlib import closing

import pytest
from pytest import approx

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.registers import Register, Table
from simulators.scenarios import demo_plant, single_pump_plant


async def exchange(reader, writer, request):
    writer.write(struct.pack(">HHHB", 1, 0, len(request) + 1, 1) + request)
    async with asyncio.timeout(10):
        _, _, length, _ = struct.unpack(">HHHB", await reader.readexactly(7))
        return await reader.readexactly(length - 1)


async def ask(plc, request):
    reader, writer = await asyncio.open_connection(plc.host, plc.port)
    with closing(writer):
        return await exchange(reader, writer, request)


async def read(plc, function, address, count):
    reply = await ask(plc, struct.pack(">BHH", function, address, count))
    assert reply[0] == function
    return reply[2:]


def abcd(data):
    return struct.unpack(">f", data)[0]


def cdab(data):
    return abcd(data[2:] + data[:2])


def test_values_are_encoded_as_a_manual_would_show_them():
    assert Register(Table.HOLDING, 0, "float32").encode(123.456) == [0x42F6, 0xE979]
    assert Register(Table.HOLDING, 0, "float32", "CDAB").encode(123.456) == [0xE979, 0x42F6]
    assert Register(Table.INPUT, 0, "int16", scale=0.1).encode(-0.2) == [0xFFFE]
    assert Register(Table.INPUT, 0, "uint16", scale=0.01).encode(-0.02) == [0]


async def test_the_registers_hold_the_readings_from_the_start():
    async with ModbusPlc(single_pump_plant(noise=0), "north") as plc:
        assert plc.url == f"modbus+tcp://127.0.0.1:{plc.port}"
        data = await read(plc, 3, 0, 10)
        values = abcd(data[:4]), cdab(data[4:8]), abcd(data[8:12]), abcd(data[12:16]), cdab(data[16:])
        assert values == approx((-0.229, 4.555, 180, 2950, 33.6), rel=0.01)
        assert struct.unpack(">HHh", await read(plc, 4, 0, 3)) == (4500, 3950, 150)


async def test_each_pump_has_its_own_bit_and_block():
    plant = demo_plant(noise=0)
    async with ModbusPlc(plant, "north") as plc:
        assert await read(plc, 2, 0, 3) == bytes([0b011])
        plant.station("north").pump("P1").stop()
        plant.station("north").pump("P3").start()
        plant.step(5)
        await plc.publish()
        assert await read(plc, 2, 0, 3) == bytes([0b110])
        assert abcd(await read(plc, 3, 26, 2)) == approx(0.97 * 2950)


async def test_a_broken_transmitter_reads_nan():
    plant = single_pump_plant()
    plant.set_fault("north", "P1", Fault.BROKEN_TRANSMITTER)
    async with ModbusPlc(plant, "north") as plc:
        assert math.isnan(cdab(await read(plc, 3, 2, 2)))


@pytest.mark.parametrize("write", ["05 0000 ff00", "06 0000 0007", "0f 0000 0001 01 01", "10 0000 0001 02 0007"])
async def test_a_write_is_an_illegal_function(write):
    request = bytes.fromhex(write)
    async with ModbusPlc(single_pump_plant(), "north") as plc:
        before = await read(plc, 3, 0, 10)
        assert await ask(plc, request) == bytes([0x80 | request[0], 1])
        assert await read(plc, 3, 0, 10) == before


async def test_a_register_beyond_the_map_is_an_illegal_address():
    async with ModbusPlc(single_pump_plant(), "north") as plc:
        assert await ask(plc, bytes.fromhex("03 000a 0001")) == bytes([0x83, 2])


async def test_a_stop_drops_connections_and_a_restart_keeps_the_port():
    async with ModbusPlc(single_pump_plant(), "north") as plc:
        url = plc.url
        reader, writer = await asyncio.open_connection(plc.host, plc.port)
        with closing(writer):
            await exchange(reader, writer, bytes.fromhex("03 0000 0001"))
            await plc.stop()
            assert await asyncio.wait_for(reader.read(), 10) == b""
        await plc.publish()
        await plc.start()
        assert plc.url == url
        assert await read(plc, 2, 0, 1) == b"\x01"
