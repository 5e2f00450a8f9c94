"""Many light Modbus PLCs in one process, and a bare client for them.

python -m tests.benchmarks.plcs serve PLCS PUMPS     prints their ports
python -m tests.benchmarks.plcs poll PUMPS PORT...   reads and decodes them once a second
"""

import asyncio
import json
import random
import struct
import sys
import time

# Each pump's float32 signals near its BEP. The suction pressure also carries the time of the reply.
TAGS = {
    "suction_pressure": ("kPa", 30.0),
    "discharge_pressure": ("kPa", 625.0),
    "flow": ("m3/h", 103.0),
    "speed": ("rpm", 2900.0),
    "electrical_power": ("kW", 24.2),
    "current": ("A", 41.0),
    "suction_level": ("m", 4.0),
    "running": (None, 1.0),
}
WORDS = 2 * len(TAGS)
_CLOCK_PERIOD = 100


def age_of(suction_pressure_kpa):
    """Seconds since the reply that had this reading."""
    return (time.time() - (suction_pressure_kpa - 30) * _CLOCK_PERIOD) % _CLOCK_PERIOD


class _Plc(asyncio.Protocol):
    def __init__(self, pumps):
        self._pumps = pumps

    def connection_made(self, transport):
        self._transport = transport

    def data_received(self, request):
        number, _, _, unit, function, address, count = struct.unpack(">HHHBBHH", request)
        values = []
        for _ in range(self._pumps):
            noisy = [usual * random.gauss(1, 0.003) for _, usual in list(TAGS.values())[1:-1]]
            values += [30 + time.time() % _CLOCK_PERIOD / _CLOCK_PERIOD, *noisy, 1.0]
        data = struct.pack(f">{len(values)}f", *values)[2 * address : 2 * (address + count)]
        self._transport.write(struct.pack(">HHHBBB", number, 0, 3 + len(data), unit, function, len(data)) + data)


async def serve(plcs, pumps):
    loop = asyncio.get_running_loop()
    servers = [await loop.create_server(lambda: _Plc(pumps), "127.0.0.1", 0) for _ in range(plcs)]
    print(json.dumps([server.sockets[0].getsockname()[1] for server in servers]), flush=True)
    await asyncio.Event().wait()


async def poll(pumps, *ports):
    from pymodbus.client import AsyncModbusTcpClient

    async def read(client):
        reply = await client.read_holding_registers(0, count=WORDS * pumps)
        return client.convert_from_registers(reply.registers, client.DATATYPE.FLOAT32)

    clients = [AsyncModbusTcpClient("127.0.0.1", port=port) for port in ports]
    await asyncio.gather(*(client.connect() for client in clients))
    while True:
        await asyncio.gather(*map(read, clients))
        await asyncio.sleep(1 - time.monotonic() % 1)


if __name__ == "__main__":
    asyncio.run({"serve": serve, "poll": poll}[sys.argv[1]](*map(int, sys.argv[2:])))
