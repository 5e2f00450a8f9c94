"""Opening a pymodbus client, with its own retries and reconnection switched off."""

import asyncio
import logging

from pymodbus import FramerType
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.framer import FramerBase
from pymodbus.pdu import ModbusPDU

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
    _drop_malformed_frames(client.ctx.framer)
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


async def execute(client: ModbusBaseClient, request: ModbusPDU) -> ModbusPDU:
    """pymodbus waits with `asyncio.wait_for`, which in Python 3.11 loses a cancellation that meets the reply."""
    task = asyncio.current_task()
    assert task is not None
    cancellations = task.cancelling()
    try:
        reply: ModbusPDU = await client.execute(False, request)
    finally:
        if task.cancelling() > cancellations:
            raise asyncio.CancelledError
    return reply


def _drop_malformed_frames(framer: FramerBase) -> None:
    """pymodbus takes some replies that disagree with their own byte count, and raises into the event loop on others."""
    decode = framer.decode

    def checked(data: bytes) -> tuple[int, int, int, bytes]:
        used, unit, transaction, body = decode(data)
        return used, unit, transaction, body if _is_reply_to_a_read(body) else b""

    framer.decode = checked  # type: ignore[method-assign, assignment]


def _is_reply_to_a_read(body: bytes) -> bool:
    if len(body) < 2:
        return False
    function, count = body[:2]
    if 0x81 <= function <= 0x84:
        return True
    return len(body) == 2 + count and (function in (1, 2) or (function in (3, 4) and count % 2 == 0))
