"""The polling loop that every kind of source shares. It runs on the monotonic clock alone."""

import asyncio
import logging
import math
import os
from typing import Protocol

from station.sources.slate import Slate, SourceError

log = logging.getLogger(__name__)

_FIRST_RETRY = 0.5
_LONGEST_RETRY = 4.0


class Reader(Protocol):
    slate: Slate

    async def read(self) -> tuple[list[float], list[int]]:
        """The raw value and the quality of each of the slate's channels. Raises SourceError."""


def beats_since(origin: float, interval: float, now: float) -> int:
    # A timer may fire a hair early, which must not count as the beat before.
    return math.floor((now - origin) / interval + 1e-3)


async def poll_once(reader: Reader) -> bool:
    slate = reader.slate
    try:
        raw, quality = await reader.read()
    except Exception as error:
        expected = isinstance(error, SourceError)
        reason = str(error) if expected else f"unexpected {type(error).__name__}"
        if reason != slate.failure:
            log.warning("source %s: %s", slate.name, reason, exc_info=not expected)
        slate.fail(reason)
        return False
    if slate.failure is not None:
        log.info("source %s answers again", slate.name)
    slate.post(raw, quality, asyncio.get_running_loop().time())
    return True


async def poll_for_ever(reader: Reader, origin: float) -> None:
    """Polls fall on beats that all sources share, which costs far less than staggering them."""
    clock, interval = asyncio.get_running_loop().time, reader.slate.source.interval
    retry = min(interval, _FIRST_RETRY)
    while True:
        beat = beats_since(origin, interval, clock())
        if await poll_once(reader):
            retry = min(interval, _FIRST_RETRY)
            following = max(beats_since(origin, interval, clock()), beat) + 1
            reader.slate.missed_polls += following - beat - 1
            await asyncio.sleep(origin + following * interval - clock())
        else:
            await asyncio.sleep(retry)
            retry = min(2 * retry, _LONGEST_RETRY)


def reason_of(error: OSError) -> str:
    return os.strerror(error.errno).lower() if error.errno and error.errno > 0 else str(error) or "no answer"
