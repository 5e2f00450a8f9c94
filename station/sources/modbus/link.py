"""One connection to a device, a gateway or a serial line, with one request in flight."""

import asyncio
import itertools
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from pymodbus.client import ModbusBaseClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from station.config.signals import BIT_TABLES, RegisterTable
from station.config.sources import Endpoint, Source
from station.sources.modbus.blocks import Span
from station.sources.modbus.transport import connect, execute
from station.sources.slate import SourceError

_REQUESTS: dict[RegisterTable, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_REFUSALS = {1: "illegal function", 2: "illegal data address", 3: "illegal data value", 4: "device failure"}
_ABSENCES = {
    5: "the device is still busy with a request",
    6: "the device is busy",
    10: "the gateway has no path to the unit",
    11: "the unit behind the gateway does not answer",
}
_MOST_PROBE_SIZES = 8

_Shape = tuple[RegisterTable, int]  # all that an RTU reply tells of its request: the table and the size


class Refused(Exception):
    """The device answered that it will not give these registers."""


class Silence(SourceError):
    """No reply in time."""


class OutOfStep(Silence):
    """No reply to a probe. The request itself was not sent, so this says nothing about its address."""


class Mismatch(SourceError):
    """A reply that is not the answer to the request."""


@dataclass
class _Backlog:
    """The replies that one RTU unit may still send."""

    requests: set[_Shape] = field(default_factory=set)
    probes: set[_Shape] = field(default_factory=set)  # sent after all of `requests`
    tries: int = 0
    last_answered: Span | None = None


def _shape(span: Span) -> _Shape:
    return span.table, span.reply_bytes


def _probe(near: Span, taken: set[_Shape]) -> Span:
    spans = (near._replace(count_=count) for count in itertools.count(1))
    return next(span for span in spans if _shape(span) not in taken)


class Link:
    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.turn = asyncio.Lock()
        # Failing units queue here first, so that a healthy one waits behind one timeout at most.
        self.probation = asyncio.Lock()
        self._client: ModbusBaseClient | None = None
        self._quiet_until = 0.0
        self._silent_units: set[int] = set()
        self._answering_units: set[int] = set()
        self._backlogs: dict[int, _Backlog] = defaultdict(_Backlog)

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None
        self._silent_units.clear()
        self._answering_units.clear()

    async def read(self, source: Source, span: Span) -> Sequence[int]:
        """The span's registers or bits. The caller holds `turn`. Raises Refused or SourceError."""
        if not self.endpoint.is_rtu:
            return await self._exchange(source, span)
        backlog = self._backlogs[source.unit_id]
        if _shape(span) in backlog.requests | backlog.probes:
            try:
                await self._catch_up(source, backlog, span)
            except Silence as silence:
                raise OutOfStep(str(silence)) from None
        earlier = backlog.requests | backlog.probes
        backlog.requests, backlog.probes = earlier | {_shape(span)}, set()
        try:
            words = await self._exchange(source, span)
        except Refused:
            if not earlier:  # or else the refusal may be a late one, with this request's reply still to come
                backlog.requests.clear()
            raise
        self._backlogs[source.unit_id] = _Backlog(last_answered=span)
        return words

    async def _catch_up(self, source: Source, backlog: _Backlog, span: Span) -> None:
        """Make sure that no late reply can pass for the span's, since RTU replies do not name their request.

        A unit answers in order. So once it has answered a probe, whose reply has a size that no late one has, they are
        all past. Some devices ignore probes, so plain requests take turns with them, and their answers are dropped.
        """
        known = backlog.last_answered or span
        probe = _probe(known, backlog.requests | {_shape(span)})
        backlog.tries += 1
        backlog.probes.add(_shape(probe))
        attempt = (span, known, probe, known, probe)[backlog.tries % 5]
        if backlog.tries > 1 or not await self._answers(source, probe):
            with suppress(Refused):
                await self._exchange(source, attempt)
            # The unit is there, but that may have been a late reply, with more behind it. Any of those fails this last
            # probe as a Mismatch; if the probe is ignored, the line has at least been silent for a whole timeout.
            self._keep_quiet(source.timeout)
            if len(backlog.probes) < _MOST_PROBE_SIZES:
                probe = _probe(known, backlog.requests | backlog.probes | {_shape(span)})
                backlog.probes.add(_shape(probe))
                await self._answers(source, probe)
        backlog.requests, backlog.probes, backlog.tries = set(), set(), 0

    async def _answers(self, source: Source, probe: Span) -> bool:
        try:
            await self._exchange(source, probe)
        except Refused:
            self._keep_quiet(source.timeout)  # this may be a late reply itself
            return False
        except Silence:
            return False
        return True

    def _keep_quiet(self, seconds: float) -> None:
        self._quiet_until = asyncio.get_running_loop().time() + seconds

    async def _ready(self, source: Source) -> ModbusBaseClient:
        if self._client is None or not self._client.connected:
            self.close()
            self._client = await connect(self.endpoint, source.timeout)
            self._keep_quiet(source.pause_after_connect)
        if (wait := self._quiet_until - asyncio.get_running_loop().time()) > 0:
            await asyncio.sleep(wait)
        return self._client

    async def _exchange(self, source: Source, span: Span) -> Sequence[int]:
        client, unit = await self._ready(source), source.unit_id
        request = _REQUESTS[span.table](address=span.address, count=span.count_, dev_id=unit)
        client.ctx.comm_params.timeout_connect = source.timeout
        client.ctx.count_until_disconnect = client.ctx.max_until_disconnect  # `_note_silence` decides this
        try:
            reply = await execute(client, request)
        except (ModbusException, OSError):
            if not client.connected:
                raise SourceError(f"{self.endpoint} closed the connection") from None
            self._note_silence(unit)
            raise Silence(f"no valid reply from unit {unit} within {source.timeout:g} s") from None
        finally:
            self._keep_quiet(max(source.pause_between_requests, self.endpoint.frame_gap))
        self._silent_units.clear()
        self._answering_units.add(unit)
        try:
            return _contents(reply, request, span)
        except Mismatch:
            if self.endpoint.is_rtu:
                self._keep_quiet(source.timeout)  # for the right reply, which may still come
            else:
                self.close()
            raise

    def _note_silence(self, unit: int) -> None:
        """One silent unit is that unit's trouble. With no other left answering, the connection may be half open."""
        again = unit in self._silent_units
        self._silent_units.add(unit)
        if again or self._answering_units <= self._silent_units:
            self.close()


def _contents(reply: ModbusPDU, request: ModbusPDU, span: Span) -> Sequence[int]:
    if (reply.transaction_id, reply.dev_id) != (request.transaction_id, request.dev_id):
        raise Mismatch("a reply carried another request's number or unit")
    if reply.isError():
        code = reply.exception_code
        if code in _REFUSALS:
            raise Refused(f"exception {code}, {_REFUSALS[code]}")
        raise SourceError(f"{_ABSENCES.get(code, 'the device reports an error')} (exception {code})")
    size = len(reply.bits) // 8 if span.table in BIT_TABLES else 2 * len(reply.registers)
    if size != span.reply_bytes:
        raise Mismatch(f"a reply had {size} bytes, and not the {span.reply_bytes} that were asked for")
    return reply.bits[: span.count_] if span.table in BIT_TABLES else reply.registers
