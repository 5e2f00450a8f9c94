"""What the monitor has learnt, in the store. Retention never touches it."""

import json
import logging
import math
import sqlite3
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from station.config.installed import Owner
from station.config.root import Config
from station.monitor.engine import Monitor
from station.monitor.learnt import Learnt
from station.monitor.trends.memory import Learner, Memory, Remembered
from station.store.database import peek

log = logging.getLogger(__name__)

_NUMBER = "<f8"
_OWNED = "measurement = ? AND station = ? AND name = ?"


class Snapshot(NamedTuple):
    """A copy of a memory, which another thread can store while the monitor goes on."""

    measurement: str
    owners: Sequence[Owner]
    arrays: Remembered


def snapshots(monitor: Monitor) -> list[Snapshot]:
    return [snapshot(learner.memory) for learner in monitor.learners if learner.memory.owners]


def snapshot(memory: Memory) -> Snapshot:
    return Snapshot(memory.measurement, memory.owners, memory.snapshot())


def save(connection: sqlite3.Connection, taken: Sequence[Snapshot], only: Collection[Owner] | None = None) -> None:
    """Each owner's arrays are stored end to end, beside a list of their names and shapes."""
    for measurement, owners, arrays in taken:
        layout = json.dumps({name: array.shape[1:] for name, array in arrays.items()}, separators=(",", ":"))
        numbers = np.hstack([array.reshape(len(owners), -1) for array in arrays.values()]).astype(_NUMBER)
        connection.executemany(
            "INSERT OR REPLACE INTO baselines VALUES (?, ?, ?, ?, ?)",
            (
                (measurement, owner[0], owner[1] or "", layout, row.tobytes())
                for owner, row in zip(owners, numbers, strict=True)
                if only is None or owner in only
            ),
        )


def restore(connection: sqlite3.Connection, monitor: Monitor) -> list[tuple[str, Owner]]:
    """Returns the owners whose stored baseline was learnt against another curve or motor, and so was not used."""
    outdated = []
    for memory in (learner.memory for learner in monitor.learners):
        for column, owner in enumerate(memory.owners):
            key = (memory.measurement, owner[0], owner[1] or "")
            row = connection.execute(f"SELECT layout, numbers FROM baselines WHERE {_OWNED}", key).fetchone()
            if row and not memory.restore(column, _arrays(*row)):
                outdated.append((memory.measurement, owner))
    return outdated


def _arrays(layout: str, blob: bytes) -> Remembered:
    numbers, arrays, start = np.frombuffer(blob, _NUMBER), {}, 0
    for name, shape in json.loads(layout).items():
        arrays[name] = numbers[start : (start := start + math.prod(shape))].reshape(shape)
    return arrays


def retire(connection: sqlite3.Connection, measurement: str, owner: Owner, time_ms: int, reason: str) -> None:
    """A baseline that is replaced is set aside, and not deleted."""
    key = (measurement, owner[0], owner[1] or "")
    connection.execute(
        f"INSERT INTO retired_baselines SELECT ?, ?, * FROM baselines WHERE {_OWNED}", (time_ms, reason, *key)
    )
    connection.execute(f"DELETE FROM baselines WHERE {_OWNED}", key)


def take_up(connection: sqlite3.Connection, monitor: Monitor, time_ms: int) -> None:
    for measurement, owner in restore(connection, monitor):
        log.warning("%s is configured differently now, so its baseline is learnt anew", "/".join(filter(None, owner)))
        retire(connection, measurement, owner, time_ms, "outdated by the configuration")


def offer(connection: sqlite3.Connection, monitor: Monitor, stored: Monitor) -> None:
    """Keep what a replay learnt, for each owner whose stored baseline is less complete. `stored` is a spare monitor."""
    restore(connection, stored)

    def gathered(learner: Learner, owner: Owner) -> float:
        return sum(each for each in learner.progress(owner).values() if isinstance(each, float))

    for new, old in zip(monitor.learners, stored.learners, strict=True):
        if better := {owner for owner in new.memory.owners if gathered(new, owner) > gathered(old, owner)}:
            save(connection, [snapshot(new.memory)], better)


def read_learnt(config: Config) -> Learnt:
    def look(connection: sqlite3.Connection) -> Learnt:
        monitor = Monitor(config, [channel for channel in config.channels if channel.signal.value is None])
        restore(connection, monitor)
        return monitor.diagnosis.learnt()

    return peek(config.storage.path, look) or Learnt()
