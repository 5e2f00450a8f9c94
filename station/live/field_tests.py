"""The service's field tests. Every step is stored before it is shown, so a test outlives a restart."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from station.errors import InputError, StateError
from station.live.clock import now_ms
from station.live.guided_test import GuidedTest
from station.live.hub import Hub
from station.live.learning import reset_baseline
from station.monitor.records import Record
from station.store.field_tests import StoredTest, find_test, open_tests, save_test
from station.studies.field_test.adoption import baseline_from
from station.studies.field_test.evaluation import evaluate
from station.studies.field_test.sheet import Sheet
from station.studies.readings import Reading


class FieldTests:
    def __init__(self, hub: Hub) -> None:
        self._hub, self._lock = hub, asyncio.Lock()
        self.guided: dict[int, GuidedTest] = {}
        for test in hub.writer.write_now(open_tests):
            if (test.station, test.pump) in hub.config.pumps:
                self._guide(test)

    def _guide(self, test: StoredTest) -> GuidedTest:
        cadence = self._hub.cadence_of(test.station)
        guided = self.guided[test.id or 0] = GuidedTest(test, cadence)
        cadence.followers.append(guided.follow)
        return guided

    def describe(self, test: StoredTest) -> Record:
        guided = self.guided.get(test.id or 0)
        return test.record() if guided is None else guided.test.record() | guided.status()

    async def find(self, test_id: int) -> StoredTest | None:
        return await self._hub.writer.read(partial(find_test, test_id=test_id))

    async def start(self, station: str, pump: str, time_limit: float, averaging: float, user: str | None) -> StoredTest:
        async with self._lock:
            for number, guided in self.guided.items():
                if (guided.test.station, guided.test.pump) == (station, pump):
                    raise StateError(f"test {number} of this pump is still open; finish or cancel it first")
            test = StoredTest(
                None, station, pump, now_ms(), "running", now_ms() + round(1000 * time_limit), averaging, user
            )
            return self._guide(await self._save(test)).test

    async def take_point(
        self, test_id: int, number: int | None, typed: Mapping[str, Reading], *, force: bool
    ) -> StoredTest:
        """With a number, that point is taken again."""

        def take(guided: GuidedTest, points: list[dict[str, str]]) -> None:
            place = slice(len(points), None) if number is None else _place(points, number)
            points[place] = [guided.point(typed, force=force)]

        return await self._edit(test_id, take)

    async def drop_point(self, test_id: int, number: int) -> StoredTest:
        return await self._edit(test_id, lambda _, points: points.__delitem__(_place(points, number)))

    async def extend(self, test_id: int, time_limit: float) -> StoredTest:
        async with self._lock:
            guided, expires_ms = self._open(test_id), now_ms() + round(1000 * time_limit)
            await self._save(replace(guided.test, expires_ms=expires_ms))
            guided.extend_to(expires_ms)
            return guided.test

    async def close(self, test_id: int, *, keep: bool) -> StoredTest:
        async with self._lock:
            guided = self._open(test_id)
            if keep and not guided.test.points:
                raise StateError("the test has no points; take one, or cancel it")
            test = await self._save(replace(guided.test, state="finished" if keep else "cancelled"))
            guided.end()
            self._hub.cadence_of(test.station).followers.remove(self.guided.pop(test_id).follow)
            return test

    async def add_sheet(self, station: str, pump: str, sheet: Sheet, time_ms: int, user: str | None) -> StoredTest:
        config = self._hub.config
        result = await asyncio.to_thread(evaluate, config, config.pumps[station, pump], sheet)
        return await self._save(
            StoredTest(None, station, pump, time_ms, "finished", user=user, points=sheet.points(), result=result)
        )

    async def adopt(self, test: StoredTest) -> None:
        config, owner = self._hub.config, (test.station, test.pump)
        if test.state != "finished" or owner not in config.pumps:
            raise StateError("only a finished test of a configured pump can be its baseline")
        adopt = await asyncio.to_thread(baseline_from, config, config.pumps[owner], Sheet.of(test.points))
        await reset_baseline(self._hub, owner, f"replaced by test {test.id}", adopt)

    def _open(self, test_id: int) -> GuidedTest:
        if test_id not in self.guided:
            raise StateError(f"test {test_id} is not open")
        return self.guided[test_id]

    async def _edit(self, test_id: int, change: Callable[[GuidedTest, list[dict[str, str]]], None]) -> StoredTest:
        async with self._lock:
            guided = self._open(test_id)
            points = list(guided.test.points)
            change(guided, points)
            result = (
                await asyncio.to_thread(evaluate, self._hub.config, guided.pump, Sheet.of(points)) if points else None
            )
            guided.test = await self._save(replace(guided.test, points=points, result=result))
            return guided.test

    async def _save(self, test: StoredTest) -> StoredTest:
        return replace(test, id=await self._hub.writer.write(partial(save_test, test=test)))


def _place(points: list[dict[str, str]], number: int) -> slice:
    if not 1 <= number <= len(points):
        raise InputError(f"there is no point {number}; the test has {len(points)}")
    return slice(number - 1, number)
