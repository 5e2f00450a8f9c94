"""systemd's readiness and watchdog messages. Without NOTIFY_SOCKET they go nowhere."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress

_USUAL_TIMEOUT_US = 30_000_000


def tell_systemd(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(message.encode(), "\0" + address[1:] if address.startswith("@") else address)


async def feed_watchdog(is_healthy: Callable[[], bool]) -> None:
    tell_systemd("READY=1")
    while True:
        if is_healthy():
            tell_systemd("WATCHDOG=1")
        await asyncio.sleep(int(os.environ.get("WATCHDOG_USEC") or _USUAL_TIMEOUT_US) / 3e6)
