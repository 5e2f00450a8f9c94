"""A plant and its PLCs, running in real time."""

import asyncio
import logging
import math
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack
from typing import Self

from simulators.plant import Plant
from simulators.plc import Plc
from simulators.script import Script

_log = logging.getLogger(__name__)


class Rig:
    """An async context manager that starts the PLCs, then steps the plant and publishes every `interval` seconds.

    If that fails, the error is logged and the PLCs stop, since frozen readings would pass for a steady plant. The
    error is then raised by `wait`, and on leaving the context.
    """

    def __init__(self, plant: Plant, plcs: Sequence[Plc], script: Script | None = None, interval: float = 0.25) -> None:
        if not 0 < interval < math.inf:
            raise ValueError(f"the interval is more than 0 seconds, not {interval}")
        self.plant = plant
        self.plcs = tuple(plcs)
        self._script = script or Script()
        self._interval = interval
        self._cleanup = AsyncExitStack()
        self._task: asyncio.Task[None] | None = None
        self._failure: Exception | None = None

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:  # if one PLC cannot start, this stops the others
            for plc in self.plcs:
                await stack.enter_async_context(plc)
            self._task = asyncio.create_task(self._run(), name="simulated plant")
            stack.push_async_callback(self._finish, self._task)
            self._cleanup = stack.pop_all()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._cleanup.aclose()

    async def wait(self) -> None:
        """Wait for as long as the rig runs. Cancelling the wait leaves it running."""
        if self._task is None:
            raise RuntimeError("the rig has not been started; use it in `async with`")
        await asyncio.wait([self._task])
        if self._failure is not None:
            raise self._failure

    async def _run(self) -> None:
        last = time.monotonic()
        try:
            while True:
                now = time.monotonic()
                self._script.play(self.plant, now - last)
                last = now
                for plc in self.plcs:
                    await plc.publish()
                await asyncio.sleep(self._interval)
        except Exception as error:
            _log.exception("the simulated plant failed, so its PLCs stop")
            self._failure = error
            for plc in self.plcs:
                await plc.stop()

    async def _finish(self, task: asyncio.Task[None]) -> None:
        if self._failure is None:
            task.cancel()
        await self.wait()
