"""Reads one source's nodes, each with its own status."""

import asyncio
import logging
import math
from contextlib import suppress

from asyncua import ua
from asyncua.ua.uaerrors import UaStatusCodeError

from station.monitor.samples import Quality
from station.sources.opcua.session import Connection, Session
from station.sources.opcua.subscription import Subscription
from station.sources.slate import Slate, SourceError

log = logging.getLogger(__name__)

_RETRY_AFTER = 5.0
_SERVER_STATE = ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerStatus_State))
_REFUSALS = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid", "BadNotReadable", "BadUserAccessDenied")


class OpcUaReader:
    """Whatever a living subscription does not cover is read outright, so a node that appears later is found."""

    def __init__(self, slate: Slate, session: Session) -> None:
        self.slate, self._session = slate, session
        self._connection: Connection | None = None
        self._nodes: list[ua.NodeId | None] = []
        self._subscription: Subscription | None = None
        self._retry_at = 0.0

    async def read(self) -> tuple[list[float], list[int]]:
        async with self._session.connected() as connection:
            if connection is not self._connection:
                self._connection, self._subscription, self._retry_at = connection, None, 0.0
                self._resolve(connection)
            values = await self._values(connection)
            if (now := asyncio.get_running_loop().time()) >= self._retry_at:
                self._retry_at = now + _RETRY_AFTER
                await self._mend(connection, values)
        readings = [reading_of(values.get(slot)) for slot in range(len(self._nodes))]
        self.slate.remarks = {slot: remark for slot, (_, _, remark) in enumerate(readings) if remark}
        return [raw for raw, _, _ in readings], [int(quality) for _, quality, _ in readings]

    def _resolve(self, connection: Connection) -> None:
        self._nodes = [connection.resolve(str(channel.signal.node)) for channel in self.slate.channels]

    async def _values(self, connection: Connection) -> dict[int, ua.DataValue]:
        notified = dict(self._subscription.values) if self._subscription and self._subscription.is_alive else {}
        unheard = {
            slot: node
            for slot, node in enumerate(self._nodes)
            if node is not None and (slot not in notified or reading_of(notified[slot])[1] != Quality.GOOD)
        }
        # The server's state is read at every poll: that is what keeps a constant value fresh.
        state, *answers = await connection.read([_SERVER_STATE, *unheard.values()], self.slate.source.timeout)
        if state.Value and state.Value.Value not in (None, ua.ServerState.Running):
            raise SourceError(f"the server is not running (its state is {state.Value.Value})")
        return notified | dict(zip(unheard, answers, strict=True))

    async def _mend(self, connection: Connection, values: dict[int, ua.DataValue]) -> None:
        if None in self._nodes:
            await connection.learn_namespaces(self.slate.source.timeout)
            self._resolve(connection)
        if not self.slate.source.subscribe:
            return
        if self._subscription is not None and not self._subscription.is_alive:
            log.warning("source %s: its subscription died, and is made anew", self.slate.name)
            with suppress(UaStatusCodeError):
                await self._subscription.close()
            self._subscription = None
        # A server that has no subscription to spare is polled.
        with suppress(UaStatusCodeError):
            if self._subscription is None:
                subscription = Subscription(connection, self.slate.source.interval)
                await subscription.open()
                self._subscription = subscription
            await self._subscription.watch(
                {
                    slot: node
                    for slot, node in enumerate(self._nodes)
                    if node is not None
                    and slot not in self._subscription.slots
                    and reading_of(values.get(slot))[1] != Quality.REFUSED
                }
            )


def reading_of(value: ua.DataValue | None) -> tuple[float, Quality, str]:
    """A raw value, its quality, and what the server said if that is not good."""
    if value is None:
        return math.nan, Quality.REFUSED, "the server has no such namespace"
    status = value.StatusCode or ua.StatusCode()
    if not status.is_good():
        name = ua.StatusCode(ua.UInt32(status.value & 0xFFFF0000)).name
        bad = Quality.REFUSED if name in _REFUSALS else Quality.BAD_STATUS
        return math.nan, Quality.UNCERTAIN if status.is_uncertain() else bad, name
    number = value.Value.Value if value.Value else None
    if isinstance(number, int | float):
        return float(number), Quality.GOOD, ""
    return (
        math.nan,
        Quality.NOT_A_NUMBER,
        "it has no value" if number is None else f"it holds a {type(number).__name__}",
    )
