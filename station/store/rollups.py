"""Folding new records into minutes, hours and days."""

import sqlite3
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from station.monitor.records import PUMP, Measurement, State, epoch_ms
from station.store import counters
from station.store.schema import HOURS, MINUTES, STATISTICS, Level, raw_table, rollup_table

_ROWS_AT_ONCE = 10_000
_QUARTER_HOUR_MS = 900_000  # every zone's midnight falls on one
DAY_FIELDS = ("hours_run", "starts", "energy_kwh", "volume_m3")
ANY_ESTIMATED = "any_bits(group_concat(estimated))"


def roll_up(connection: sqlite3.Connection, measurement: Measurement, timezone: str) -> bool:
    """Fold in the next few thousand records, each exactly once. Returns whether more are waiting."""
    table = raw_table(measurement)
    done, newest = counters.read(connection, counters.rolled_up(table)), counters.last_id(connection, table)
    if done >= newest:
        return False
    span = (done, min(done + _ROWS_AT_ONCE, newest))
    for level in (MINUTES, HOURS):
        connection.execute(_merge_statement(measurement, level), span)
    if measurement is PUMP:
        _add_to_days(connection, span, ZoneInfo(timezone))
    counters.advance(connection, counters.rolled_up(table), span[1])
    return span[1] < newest


def _combined(how: str, old: str, new: str) -> str:
    """Either may be NULL."""
    return (
        f"coalesce({old} + {new}, {old}, {new})"
        if how in ("sum", "count")
        else f"coalesce({how}({old}, {new}), {old}, {new})"
    )


@cache
def _merge_statement(measurement: Measurement, level: Level) -> str:
    columns = {f"{field}_{how}": (field, how) for field in measurement.fields for how in STATISTICS}
    return f"""
        INSERT INTO {rollup_table(measurement, level)} (series, time, state, estimated, {", ".join(columns)})
        SELECT series, time / {level.step_ms} * {level.step_ms}, max(state), {ANY_ESTIMATED},
            {", ".join(f"{how}({field})" for field, how in columns.values())}
        FROM {raw_table(measurement)} WHERE id > ? AND id <= ? GROUP BY 1, 2
        ON CONFLICT (series, time) DO UPDATE SET
            state = max(state, excluded.state), estimated = estimated | excluded.estimated,
            {", ".join(f"{name} = {_combined(how, name, f'excluded.{name}')}" for name, (_, how) in columns.items())}
    """


def _add_to_days(connection: sqlite3.Connection, span: tuple[int, int], zone: ZoneInfo) -> None:
    """A changed day gets a new id, by which the forwarder finds it."""

    @cache
    def midnight(time_ms: int) -> int:
        return epoch_ms(datetime.fromtimestamp(time_ms // 1000, zone).replace(hour=0, minute=0, second=0, fold=0))

    connection.create_function("midnight", 1, midnight, deterministic=True)
    known, on = f"state != {State.UNKNOWN:d}", f"state >= {State.STARTING:d}"
    connection.execute(
        f"""
        INSERT OR REPLACE INTO days (series, time, {", ".join(DAY_FIELDS)})
        SELECT series, time, {", ".join(_combined("sum", f"days.{name}", f"added.{name}") for name in DAY_FIELDS)}
        FROM (
            SELECT series, midnight(time / {_QUARTER_HOUR_MS} * {_QUARTER_HOUR_MS}) AS time,
                sum(CASE WHEN {known} THEN ({on}) * duration END) / 3.6e6 AS hours_run,
                sum(CASE WHEN {known} THEN started END) AS starts,
                sum(electrical_power_kw * duration) / 3.6e6 AS energy_kwh,
                sum(flow_m3h * duration * (state != {State.STOPPED:d} OR coalesce(speed_rpm, 0) > 0))
                    / 3.6e6 AS volume_m3
            FROM {raw_table(PUMP)} WHERE id > ? AND id <= ? GROUP BY 1, 2
        ) AS added LEFT JOIN days USING (series, time)
        """,
        span,
    )
