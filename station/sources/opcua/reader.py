"""Reads one source's nodes, with each node's own status."""

import math

from asyncua import ua

from station.monitor.samples import Quality
from station.sources.opcua.session import Session
from station.sources.slate import Slate


class OpcUaReader:
    def __init__(self, slate: Slate, session: Session) -> None:
        self.slate, self.session = slate, session
        self._nodes = [str(channel.signal.node) for channel in slate.channels]

    async def read(self) -> tuple[list[float], list[int]]:
        readings = [_reading(value) for value in await self.session.read(self._nodes)]
        return [raw for raw, _ in readings], [int(quality) for _, quality in readings]


def _reading(value: ua.DataValue) -> tuple[float, Quality]:
    status = value.StatusCode or ua.StatusCode()
    if status.value == ua.StatusCodes.BadNodeIdUnknown:
        return math.nan, Quality.REFUSED
    if not status.is_good():
        return math.nan, Quality.UNCERTAIN if status.is_uncertain() else Quality.BAD_STATUS
    number = value.Value.Value if value.Value else None
    return (float(number), Quality.GOOD) if isinstance(number, int | float) else (math.nan, Quality.NOT_A_NUMBER)
