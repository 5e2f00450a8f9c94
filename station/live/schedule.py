"""Periodic jobs, by APScheduler."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

# A job that is still running at its next turn is skipped, which needs no warning.
logging.getLogger("apscheduler").setLevel(logging.ERROR)

_CLOCK_CHECK = 5.0
_CLOCK_STEP = 30.0

Job = Callable[[], Awaitable[None]]


class Schedule:
    def __init__(self) -> None:
        self._scheduler = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})
        self._jobs: list[tuple[Job, asyncio.Event]] = []

    def every(self, seconds: float, job: Job) -> None:
        self.at(IntervalTrigger(seconds=seconds, timezone=UTC), job).set()

    def at(self, trigger: BaseTrigger, job: Job) -> asyncio.Event:
        """The scheduler only says when. The job runs in a task of ours, so that its failure stops the service."""
        due = asyncio.Event()

        async def fall_due() -> None:
            due.set()

        self._scheduler.add_job(fall_due, trigger)
        self._jobs.append((job, due))
        return due

    async def run(self) -> None:
        self._scheduler.start()
        try:
            async with asyncio.TaskGroup() as tasks:
                for job, due in self._jobs:
                    tasks.create_task(_serve(job, due))
                await self._follow_the_clock()
        finally:
            self._scheduler.shutdown(wait=False)

    async def _follow_the_clock(self) -> None:
        """APScheduler plans by the wall clock, and would sit out a step back of it."""
        while True:
            offset = time.time() - time.monotonic()
            await asyncio.sleep(_CLOCK_CHECK)
            if time.time() - time.monotonic() < offset - _CLOCK_STEP:
                for job in self._scheduler.get_jobs():
                    if isinstance(job.trigger, IntervalTrigger):
                        now = datetime.now(UTC)
                        job.reschedule(
                            IntervalTrigger(seconds=job.trigger.interval_length, start_date=now, timezone=UTC)
                        )


async def _serve(job: Job, due: asyncio.Event) -> None:
    while await due.wait():
        due.clear()
        await job()
