"""A Modbus TCP server in front of one station."""

import asyncio
from typing import cast

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from simulators.instruments import Tag
from simulators.plant import Plant
from simulators.plc import LOOPBACK, Plc
from simulators.registers import Table, register_map

UNIT_ID = 1
_READ_FUNCTIONS = {Table.DISCRETE: 2, Table.HOLDING: 3, Table.INPUT: 4}


class ModbusPlc(Plc):
    protocol = "modbus"
    _scheme = "modbus+tcp"

    def __init__(self, plant: Plant, station_name: str, port: int = 0, host: str = LOOPBACK) -> None:
        super().__init__(plant, station_name, port, host)
        self._registers = register_map(self.station.readings)
        self._server: ModbusTcpServer | None = None

    async def start(self) -> None:
        if self._server is not None:
            return
        server = ModbusTcpServer(self._device(), address=(self.host, self.port))
        if not await server.listen():
            raise OSError(f"cannot serve Modbus on {self.host}:{self.port}; is the port in use?")
        self.port = cast(asyncio.Server, server.transport).sockets[0].getsockname()[1]
        self._server = server

    async def stop(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            await server.shutdown()  # type: ignore[no-untyped-call]

    async def publish(self) -> None:
        if (server := self._server) is None:
            return
        for table, function in _READ_FUNCTIONS.items():
            # pymodbus takes the function code only to choose the table.
            await server.async_setValues(UNIT_ID, function, 0, self._contents(table))

    def locate(self, tag: Tag) -> dict[str, str | float]:
        register = self._registers[tag]
        location: dict[str, str | float] = {"register": register.table.value + register.address, "type": register.type}
        if register.order != "ABCD":
            location["order"] = register.order
        if register.scale != 1:
            location["scale"] = register.scale
        return location

    def _contents(self, table: Table) -> list[int]:
        words: dict[int, int] = {}
        for tag, register in self._registers.items():
            if register.table is table:
                words.update(enumerate(register.encode(self.station.readings[tag]), register.address))
        return [words.get(address, 0) for address in range(max(words, default=0) + 1)]

    def _device(self) -> SimDevice:
        coils = [SimData(0, values=False, datatype=DataType.BITS)]  # pymodbus wants all four tables
        discrete = [SimData(0, values=self._contents(Table.DISCRETE), datatype=DataType.BITS)]
        holding = [SimData(0, values=self._contents(Table.HOLDING), datatype=DataType.REGISTERS)]
        inputs = [SimData(0, values=self._contents(Table.INPUT), datatype=DataType.REGISTERS)]
        return SimDevice(UNIT_ID, simdata=(coils, discrete, holding, inputs), action=_refuse_all_but_reads)


async def _refuse_all_but_reads(function: int, *request: object) -> ExcCodes | None:
    return None if function in _READ_FUNCTIONS.values() else ExcCodes.ILLEGAL_FUNCTION
