"""A recorded file as samples."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from station.config.installed import Channel
from station.config.root import Config
from station.errors import InputError, nearest_hint
from station.hydraulics.arrays import Indexes
from station.monitor.samples import Quality, Samples
from station.tables.batches import Progress
from station.tables.recorded import Recorded, read_recorded
from station.tables.units import parse_unit

# A row stands for the time until the next one, unless that is so long that logging must have stopped.
_GAP_IN_USUAL_STEPS = 5
_NEIGHBOURS = 9


@dataclass(frozen=True)
class Recording:
    channels: list[Channel]
    samples: Samples
    rows: int
    notes: list[str]


def load_recording(config: Config, path: Path, progress: Progress | None = None) -> Recording:
    wanted = [channel for channel in config.channels if channel.signal.value is None]
    columns = list(dict.fromkeys(channel.column for channel in wanted))
    file = read_recorded(path, columns, timezone=config.timezone, progress=progress, **config.recorded.model_dump())
    absent = [channel for channel in wanted if channel.column in file.absent]
    channels = [channel for channel in wanted if channel.column not in file.absent]
    problems = [
        f'{path}: no column "{channel.column}" for {channel.label}; {nearest_hint(channel.column, file.headings)}'
        for channel in absent
        if channel.signal.column is not None or not channels
    ]
    problems += [f"{path}: {problem}" for channel in channels if (problem := _unit_conflict(channel, file))]
    if problems or not channels:
        raise InputError(*problems or [f"{path}: every signal is a constant, so there is nothing to read"])
    raw = np.empty((len(file.time_ms), len(channels)))
    quality = np.zeros(raw.shape, dtype=np.uint8)
    for index, channel in enumerate(channels):
        raw[:, index] = file.values[channel.column]
        quality[np.isnan(file.values[channel.column]), index] = Quality.ABSENT
        quality[file.bad[channel.column], index] = Quality.BAD_STATUS
    notes = list(file.notes)
    if absent:
        notes.append("The file has no column for " + ", ".join(channel.label for channel in absent) + ".")
    return Recording(channels, Samples(file.time_ms, row_durations(file.time_ms), raw, quality), file.rows, notes)


def row_durations(time_ms: Indexes) -> Indexes:
    """The usual step is judged nearby, since a historian's rate may change within a file."""
    steps = np.diff(time_ms)
    if not len(steps):
        return np.zeros(len(time_ms), dtype=np.int64)
    durations = np.append(steps, int(np.median(steps[-_NEIGHBOURS:])))
    long = np.flatnonzero(steps > _GAP_IN_USUAL_STEPS * np.median(steps))
    nearby = np.clip(long[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), 0, len(steps) - 1)
    if len(long):
        inside = nearby == long[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
        usual = np.nanmedian(np.where(inside, steps[nearby], np.nan), axis=1)
        durations[long] = np.where(steps[long] > _GAP_IN_USUAL_STEPS * usual, usual, steps[long])
    return durations


def _unit_conflict(channel: Channel, file: Recorded) -> str | None:
    signal, stated = channel.signal, file.units.get(channel.column)
    if signal.unit is None or stated is None or (signal.line[0] != 1 and not signal.column_is_scaled):
        return None
    try:
        unit = parse_unit(stated, *signal.dimensions)
    except ValueError:
        return None  # brackets in a heading may hold anything
    if unit.dimension == signal.unit.dimension and np.allclose(
        (unit.factor, unit.offset), (signal.unit.factor, signal.unit.offset), rtol=1e-3, atol=0
    ):
        return None
    return (
        f'column "{channel.column}" is in {stated}, but {channel.label} is set to {signal.unit.symbol}; '
        'mend its "unit", or convert with "scale"'
    )
