"""Reads one Modbus unit's signals, and learns which requests it accepts."""

import asyncio
import math
from collections import deque
from contextlib import nullcontext, suppress

from station.monitor.samples import Quality
from station.sources.modbus.blocks import Block, Item, plan_blocks
from station.sources.modbus.decoding import Encoding
from station.sources.modbus.link import Link, OutOfStep, Refused, Silence
from station.sources.slate import Slate, SourceError

_RETRY_REFUSED_AFTER = 5.0
_RETRY_IGNORED_AFTER = 60.0  # each try costs a whole timeout
_SILENCES_OF_A_BAD_ADDRESS = 2


class ModbusReader:
    def __init__(self, slate: Slate, link: Link) -> None:
        self.slate, self.link = slate, link
        self._items = [
            Item(slot, channel.signal.location, Encoding(channel.signal.type, channel.signal.order, channel.signal.bit))
            for slot, channel in enumerate(slate.channels)
        ]
        self._blocks = self._plan()
        self._silent_polls = 0

    def _plan(self) -> list[Block]:
        return plan_blocks(self._items, self.slate.source.max_registers, self.slate.source.max_gap)

    async def read(self) -> tuple[list[float], list[int]]:
        async with nullcontext() if self.slate.failure is None else self.link.probation, self.link.turn:
            try:
                readings = await self._read_blocks(alive=await self._shows_life())
            except Silence:
                self._silent_polls += 1
                raise
            self._silent_polls = 0
            return readings

    async def _shows_life(self) -> bool:
        """After every other silent poll, ask for one signal alone: each block may hold an address that is ignored."""
        usable = [block for block in self._blocks if block.refusal is None]
        if self._silent_polls % 2 == 0 or all(len(block.items) == 1 for block in usable):
            return False
        items = sorted(item for block in usable for item in block.items)
        with suppress(Refused):
            await self.link.read(self.slate.source, Block([items[self._silent_polls // 2 % len(items)]]).span)
        return True

    async def _read_blocks(self, alive: bool) -> tuple[list[float], list[int]]:
        raw, quality = [math.nan] * len(self._items), [int(Quality.GOOD)] * len(self._items)
        # Bad addresses come last, when it is known whether the device answers.
        waiting = deque(sorted(self._blocks, key=lambda block: block.refusal is not None))
        done, answered = list[Block](), False
        try:
            while waiting:
                block = waiting[0]
                if block.refusal is None or asyncio.get_running_loop().time() >= block.retry_at:
                    answered |= await self._fetch(block, raw, alive or answered)
                waiting.popleft()
                if block.refusal is not None and (halves := block.split()):
                    waiting.extendleft(reversed(halves))
                else:
                    done.append(block)
        except Silence:
            waiting.rotate(-1)  # asked for last next time, to learn whether the device or the address is silent
            raise
        finally:
            self._blocks = [*done, *waiting]
        if not answered:
            # A device that refuses everything is starting up, or is the wrong one. It teaches nothing about spans.
            self._blocks = self._plan()
            raise SourceError(f"unit {self.slate.source.unit_id} refuses every request ({done[0].refusal})")
        self.slate.remarks = {item.slot: block.refusal for block in done if block.refusal for item in block.items}
        for slot in self.slate.remarks:
            quality[slot] = Quality.REFUSED
        return raw, quality

    async def _fetch(self, block: Block, raw: list[float], device_answers: bool) -> bool:
        now = asyncio.get_running_loop().time
        try:
            words = await self.link.read(self.slate.source, block.span)
        except Refused as refusal:
            block.refusal, block.retry_at = str(refusal), now() + _RETRY_REFUSED_AFTER
            return False
        except OutOfStep:
            raise
        except Silence:
            # Some devices ignore a request for an address that they lack.
            block.silences += device_answers
            if not device_answers or block.silences < _SILENCES_OF_A_BAD_ADDRESS:
                raise
            block.refusal, block.retry_at = "no reply to this address", now() + _RETRY_IGNORED_AFTER
            return False
        block.refusal, block.silences = None, 0
        for item, value in zip(block.items, block.decoder.decode(words), strict=True):
            raw[item.slot] = value
        return True
