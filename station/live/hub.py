"""Everything that the API and the console may see of the running service."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from station.config.installed import Owner
from station.config.root import Config
from station.live.cadence import Cadence
from station.live.desk import Desk
from station.live.notifier import Notifier
from station.live.writer import Writer
from station.monitor.learnt import Learnt
from station.monitor.records import STATION, Measurement, Record
from station.sources.slate import Slate

if TYPE_CHECKING:
    from station.live.forwarder import Forwarder

_LONGEST_HEALTHY_STALL = 30.0


@dataclass
class Hub:
    config: Config
    writer: Writer
    desk: Desk
    slates: Sequence[Slate]
    cadences: Sequence[Cadence]
    forwarder: "Forwarder | None" = None
    notifiers: Sequence[Notifier] = ()
    closing: bool = False
    _places: dict[str, dict[Owner, tuple[Cadence, int, int]]] = field(init=False, default_factory=dict)
    _news: asyncio.Event = field(init=False, default_factory=asyncio.Event)

    def __post_init__(self) -> None:
        rank = {name: index for index, name in enumerate(self.config.stations)}
        places = [
            (records.measurement.name, owner, (cadence, kind, column))
            for cadence in self.cadences
            for kind, records in enumerate(cadence.latest.records)
            for column, owner in enumerate(records.owners)
        ]
        for measurement, owner, place in sorted(places, key=lambda each: rank[each[1][0]]):
            self._places.setdefault(measurement, {})[owner] = place

    def owners(self, measurement: Measurement) -> Sequence[Owner]:
        return list(self._places.get(measurement.name, ()))

    def knows(self, measurement: Measurement, owner: Owner) -> bool:
        return owner in self._places.get(measurement.name, ())

    def latest(self, measurement: Measurement, owner: Owner) -> Record:
        cadence, kind, column = self._places[measurement.name][owner]
        return cadence.latest.records[kind].record(0, column)

    def all_latest(self, measurement: Measurement) -> list[Record]:
        return [self.latest(measurement, owner) for owner in self.owners(measurement)]

    def cadence_of(self, station: str) -> Cadence:
        return self._places[STATION.name][station, None][0]

    def progress(self, owner: Owner, *, well: bool = False) -> Record:
        """How much of a baseline, and of the recent window after it, has been gathered."""
        return self.cadence_of(owner[0]).monitor.learner_of(owner, well=well).progress(owner)

    def learnt(self) -> Learnt:
        whole = Learnt()
        for part in (cadence.monitor.diagnosis.learnt() for cadence in self.cadences):
            whole.pumps.update(part.pumps)
            whole.systems.update(part.systems)
        return whole

    def close(self) -> None:
        """Ends the consoles' streams, which the server would otherwise wait for."""
        self.closing = True
        self.announce()

    def announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    async def next_news(self) -> None:
        await self._news.wait()

    def is_beating(self) -> bool:
        now = asyncio.get_running_loop().time()
        return all(
            cadence.last_beat_at is None or now - cadence.last_beat_at < 2 * cadence.interval + _LONGEST_HEALTHY_STALL
            for cadence in self.cadences
        )
