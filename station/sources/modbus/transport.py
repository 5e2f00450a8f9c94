"""Opening a pymodbus client, with its own retries and reconnection switched off."""

import asyncio
import logging

from pymodbus import FramerType
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient

from station.config.sources import Endpoint
from station.sources.polling import reason_of
from station.sources.slate import SourceError

# Each failure is reported once by the polling loop; pymodbus would log it at every try.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


async def connect(endpoint: Endpoint, timeout: float) -> ModbusBaseClient:
    client: ModbusBaseClient
    if line := endpoint.line:
        client = AsyncModbusSerialClient(
            endpoint.path,
            baudrate=line.baud,
            bytesize=line.bytesize,
            parity=line.parity,
            stopbits=line.stopbits,
            timeout=timeout,
            retries=0,
            reconnect_delay=0,
        )
    else:
        framer = FramerType.RTU if endpoint.is_rtu else FramerType.SOCKET
        client = AsyncModbusTcpClient(
            endpoint.host, port=endpoint.port, framer=framer, timeout=timeout, retries=0, reconnect_delay=0
        )
    try:
        # `client.connect()` would hide the reason for a failure.
        async with asyncio.timeout(timeout):
            client.ctx.is_closing = False
            client.ctx.transport, _ = await client.ctx.call_create()
    except Exception as error:
        client.close()
        reason = reason_of(error) if isinstance(error, OSError) else str(error)
        raise SourceError(f"cannot connect to {endpoint}: {reason}") from None
    return client
