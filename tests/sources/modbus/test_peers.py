"""Other people's Modbus: a libmodbus server, and mbpoll as a client."""

import asyncio
import re
import subprocess
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

import pytest

from simulators.modbus import ModbusPlc
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from tests.sources.modbus.bench import read, readers_of
from tests.support import eventually, need_program


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    query = [need_program("pkg-config", "pkgconf"), "--cflags", "--libs", "libmodbus"]
    flags = subprocess.run(query, capture_output=True, text=True)
    if flags.returncode:
        pytest.skip("libmodbus is not installed: apt-get install libmodbus-dev")
    program = tmp_path_factory.mktemp("libmodbus") / "server"
    source = Path(__file__).with_name("server.c")
    subprocess.run([need_program("gcc"), source, "-o", program, *flags.stdout.split()], check=True)
    return program


@asynccontextmanager
async def running(*command):
    process = await asyncio.create_subprocess_exec(*map(str, command), stdout=subprocess.PIPE)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.communicate()


@pytest.mark.parametrize("line", ["tcp", "serial"])
async def test_a_libmodbus_server_is_read(server, tmp_path, line):
    signals = [
        {"register": "00010"},
        {"register": 10001},
        {"register": 10002},
        {"register": 30001, "type": "int16"},
        {"register": 40001, "type": "float32"},
        {"register": 40003, "type": "int32"},
        {"register": 40005, "type": "uint16"},
    ]
    ends = [tmp_path / "device", tmp_path / "port"] if line == "serial" else []
    async with AsyncExitStack() as stack:
        if ends:
            pair = (f"pty,raw,echo=0,link={end}" for end in ends)
            await stack.enter_async_context(running(need_program("socat"), *pair))
            await eventually(lambda: all(end.exists() for end in ends))
        process = await stack.enter_async_context(running(server, *ends[:1]))
        greeting = await process.stdout.readline()
        assert greeting
        url = f"modbus+rtu://{ends[1]}?baud=115200" if ends else f"modbus+tcp://127.0.0.1:{int(greeting)}"
        async with readers_of(tmp_path, url, signals) as [reader]:
            assert await read(reader) == [1, 0, 1, -125, 123_456, 70_000, None]


async def test_mbpoll_reads_the_simulator():
    program = need_program("mbpoll")
    plant = single_pump_plant(noise=0)
    plc = ModbusPlc(plant, "north")

    async def mbpoll(*options):
        async with running(program, "-1", "-o", 10, "-p", plc.port, *options, "127.0.0.1") as process:
            output = (await process.stdout.read()).decode()
            assert await process.wait() == 0, output
        return float(re.search(r"^\[\d+\]:\s+(\S+)", output, re.MULTILINE)[1])

    async with Rig(plant, [plc]):
        readings = [
            await mbpoll("-t", "4:float", "-r", 3),
            await mbpoll("-t", "4:float", "-B", "-r", 5),
            await mbpoll("-t", "3", "-r", 3),
            await mbpoll("-t", "1", "-r", 1),
        ]
        signals = {(each := plc.locate(tag))["register"]: (each, value) for tag, value in plc.station.readings.items()}
    expected = [signals[number][1] / signals[number][0].get("scale", 1) for number in (40003, 40005, 30003, 10001)]
    assert readings == pytest.approx(expected, rel=0.05)
