"""The store's tables as streams of lines, each followed by its ids."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.root import Config
from station.hydraulics.liquids import water
from station.influx.lines import line, number_fields, series_key, text_field
from station.monitor.records import MEASUREMENTS, STATE_NAMES, Measurement
from station.store.rollups import DAY_FIELDS
from station.store.schema import raw_table

_CURVE_POINTS = 41
_WITH_NAMES = "CROSS JOIN series ON series.id = sent.series"

Row = Sequence[Any]


class Stream(Protocol):
    @property
    def table(self) -> str: ...

    def after(self, connection: sqlite3.Connection, last_id: int, limit: int) -> tuple[list[str], int]:
        """The next lines, and the id of the last."""


@dataclass(frozen=True)
class RowStream:
    table: str
    columns: str
    join: str
    format: Callable[[Row], str]

    def after(self, connection: sqlite3.Connection, last_id: int, limit: int) -> tuple[list[str], int]:
        rows = connection.execute(
            f"SELECT {self.columns}, sent.id FROM {self.table} AS sent {self.join} "
            "WHERE sent.id > ? ORDER BY sent.id LIMIT ?",
            (last_id, limit),
        ).fetchall()
        return [self.format(row[:-1]) for row in rows], rows[-1][-1] if rows else last_id


def streams(config: Config) -> list[Stream]:
    price = config.tariff.price_per_kwh if config.tariff else None

    def day_line(row: Row) -> str:
        time_ms, station, pump, *totals = row
        energy = totals[DAY_FIELDS.index("energy_kwh")]
        fields = number_fields(
            (*DAY_FIELDS, "energy_cost"), (*totals, None if price is None or energy is None else price * energy)
        )
        return line(series_key("pump_day", {"station": station, "pump": pump}), fields, time_ms) if fields else ""

    alarm_columns = (
        "sent.id, time, station, pump, kind, item, valve, priority, alarm, action, sent.state, message, advice, "
        "standing"
    )
    return [
        RowStream("journal", alarm_columns, "CROSS JOIN alarms ON alarms.id = alarm", _alarm_line),
        *map(RecordStream, MEASUREMENTS.values()),
        RowStream("days", f"time, station, name, {', '.join(DAY_FIELDS)}", _WITH_NAMES, day_line),
        RowStream("transients", "time, station, pump, event, highest_kpa, lowest_kpa", "", _transient_line),
    ]


class RecordStream:
    """SQLite writes the numbers, and a whole batch comes as one text: a fleet has thousands a second."""

    def __init__(self, measurement: Measurement) -> None:
        self.table, self._measurement = raw_table(measurement), measurement
        numbers = ", ".join(
            f"iif({field} IS NULL, '', printf('{field}=%!.17g,', {field}))" for field in measurement.fields
        )
        self._query = f"""
            SELECT max(id), group_concat(
                printf('%d %d %d %d {"%s" * len(measurement.fields)}', series, state, estimated, time, {numbers}), ';'
            ) FROM (SELECT * FROM {self.table} WHERE id > ? ORDER BY id LIMIT ?)
        """
        self._keys: dict[str, str] = {}
        self._texts = lru_cache(1024)(self._text_fields)

    def after(self, connection: sqlite3.Connection, last_id: int, limit: int) -> tuple[list[str], int]:
        newest, batch = connection.execute(self._query, (last_id, limit)).fetchone()
        lines = []
        for row in batch.split(";") if batch else ():
            series, state, estimated, time_ms, numbers = row.split(" ")
            key = self._keys.get(series) or self._key(connection, series)
            lines.append(f"{key} {numbers}{self._texts(state, estimated)} {time_ms}000000")
        return lines, newest or last_id

    def _key(self, connection: sqlite3.Connection, series: str) -> str:
        station, name = connection.execute("SELECT station, name FROM series WHERE id = ?", (series,)).fetchone()
        kind = self._measurement.name
        return self._keys.setdefault(series, series_key(kind, {kind: name, "station": station}))

    def _text_fields(self, state: str, estimated: str) -> str:
        names = text_field("estimated", ",".join(self._measurement.estimated_names(int(estimated))))
        return f"{names},{text_field('state', STATE_NAMES[int(state)])}" if self._measurement.has_state else names


def _transient_line(row: Row) -> str:
    time_ms, station, pump, event, *extremes = row
    key = series_key("transient", {"station": station, "pump": pump, "event": event})
    return line(key, number_fields(("highest_kpa", "lowest_kpa"), extremes), time_ms)


def _alarm_line(row: Row) -> str:
    number, time_ms, station, pump, kind, item, valve, priority, alarm, action, state, message, advice, standing = row
    fields = number_fields(("id", "standing"), (alarm, standing))
    fields += map(text_field, ("action", "state", "message", "advice"), (action, state, message, advice))
    tags = {"station": station, "pump": pump, "kind": kind, "item": item, "valve": valve, "priority": priority}
    # Changes within one millisecond would overwrite each other, so the journal's number parts them.
    return line(series_key("alarm", tags), fields, time_ms, number % 1_000_000)


def curve_lines(config: Config, time_ms: int) -> Iterator[str]:
    """Each pump's rated curves, over the flows of its maker's table."""
    names = ("flow_m3h", "head_m", "efficiency_pct", "shaft_power_kw", "npsh_required_m", "bep_ratio")
    for pump in config.pumps_of_kind(CentrifugalPump):
        curve = pump.curve
        flow = np.linspace(*curve.drawn_span, _CURVE_POINTS)
        tables = (curve.head, 100 * curve.efficiency, curve.power_per_weight * water().weight / 1000, curve.npshr)
        columns = (3600 * flow, *(np.interp(flow, curve.flow, table) for table in tables), flow / curve.bep_flow)
        for point, values in enumerate(np.column_stack(columns).tolist()):
            tags = {"station": pump.station_name, "pump": pump.name, "point": f"{point:02}"}
            yield line(series_key("pump_curve", tags), number_fields(names, values), time_ms)
