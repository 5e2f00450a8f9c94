"""Local times to UTC, through the hours that daylight saving doubles and skips."""

from pathlib import Path
from typing import Literal
from zoneinfo import available_timezones

import numpy as np
import polars as pl
from numpy.typing import NDArray

from station.errors import InputError, nearest_hint

NO_TIME = np.iinfo(np.int64).min

_QUARTER_MS, _HOUR_MS = 900_000, 3_600_000


def check_zone(timezone: str) -> None:
    try:
        _to_utc(np.zeros(1, dtype=np.int64), timezone or "none", "null")
    except pl.exceptions.PolarsError:
        hint = nearest_hint(timezone, sorted(available_timezones()))
        raise InputError(f'timezone: "{timezone}" is not a time zone; {hint}') from None


def local_to_utc(
    local: NDArray[np.int64], timezone: str, path: Path, lines: NDArray[np.int32], has_values: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], list[str]]:
    """Clock readings in ms, in the file's order, as UTC or `NO_TIME`; and notes for people."""
    if timezone == "UTC":
        return local, []
    utc = _to_utc(local, timezone, "null")
    unclear = np.flatnonzero(utc == NO_TIME)
    skipped = _to_utc(local[unclear], timezone, "earliest") == NO_TIME
    # Some historians export the skipped hour as empty rows, which do no harm.
    for row in unclear[skipped & has_values[unclear]][:1]:
        raise InputError(
            f"{path}:{lines[row]}: {np.datetime64(int(local[row]), 'ms').item():%Y-%m-%d %H:%M} never came in "
            f"{timezone}, where the clocks went forward; if the logger keeps one time all year, set timezone to UTC "
            'or to a fixed zone, such as "Etc/GMT-2" for UTC+2'
        )
    doubled = unclear[~skipped]
    if not len(doubled):
        return utc, []
    steps = np.diff(local)
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    hour = f"the hour that the clocks repeated (first on line {lines[doubled[0]]})"
    if min(forward, backward) > 1 + (forward + backward) / 5:
        return utc, [f"The rows are in no order, so those in {hour} cannot be placed."]
    runs = np.split(doubled, np.flatnonzero((np.diff(doubled) > 1) | (abs(np.diff(local[doubled])) > 2 * _HOUR_MS)) + 1)
    direction = 1 if forward >= backward else -1
    for run in runs:
        rows = run[::direction]
        if (is_second := _second_pass(local, rows, direction)) is not None:
            first, second = _to_utc(local[rows], timezone, "earliest"), _to_utc(local[rows], timezone, "latest")
            utc[rows] = np.where(is_second, second, first)
    return utc, [f"Rows in {hour} were placed by their order in the file, where it tells."]


def _second_pass(local: NDArray[np.int64], rows: NDArray[np.intp], direction: int) -> NDArray[np.bool_] | None:
    """Which of some adjacent rows in the doubled hour, oldest first, came after the change; None if unknowable."""
    clock = local[rows]
    steps_back = np.flatnonzero(np.diff(clock) < 0)
    if len(steps_back):
        return np.arange(len(rows)) > steps_back[0] if len(steps_back) == 1 else None
    before, after = rows[0] - direction, rows[-1] + direction
    neighbour = next((row for row in (before, after) if 0 <= row < len(local)), None)
    rows_at_a_time = 1 if neighbour is None else np.count_nonzero(local == local[neighbour])
    _, starts, counts = np.unique(clock, return_index=True, return_counts=True)
    if (counts == 2 * rows_at_a_time).all():
        # Hourly rows, or rows sorted by the clock: each reading comes twice as often as usual.
        return np.arange(len(rows)) - np.repeat(starts, counts) >= rows_at_a_time
    # The hour is there once: it joins the rows before it, unless the file begins with it.
    return np.full(len(rows), neighbour == after)


def _to_utc(
    local: NDArray[np.int64], timezone: str, doubled: Literal["earliest", "latest", "null"]
) -> NDArray[np.int64]:
    """Clocks change on a quarter of an hour, so one look-up serves all the adjacent rows in a quarter."""
    starts = np.flatnonzero(np.diff((local // _QUARTER_MS).astype(np.int32), prepend=np.int32(-1)))
    lengths = np.diff(starts, append=len(local))
    zoned = pl.Series(local[starts]).cast(pl.Datetime("ms"))
    zoned = zoned.dt.replace_time_zone(timezone, ambiguous=doubled, non_existent="null")
    utc = np.repeat(zoned.to_physical().fill_null(0).to_numpy() - local[starts], lengths)
    utc += local
    utc[np.repeat(zoned.is_null().to_numpy(), lengths)] = NO_TIME
    return utc
