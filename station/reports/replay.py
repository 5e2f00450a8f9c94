"""The report of a replay."""

import math
from collections import defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.root import Config
from station.hydraulics.arrays import Array
from station.monitor.engine import Assessment
from station.reports.charts import GREY, INK, Figure, axis, dots, figure, line, numbers
from station.reports.page import local_time, render_report
from station.reports.pump_charts import PumpCharts
from station.studies.replay import Replay, alarm_groups
from station.studies.review import review
from station.studies.summary import by_saving

_ROWS_DRAWN = 1600
_MOST_PUMPS_DRAWN = 40
_FIELDS = (
    "flow_at_rated_speed_m3h",
    "head_at_rated_speed_m",
    "efficiency_deviation_pts",
    "efficiency_drift_pts",
    "slip_pct",
    "expected_slip_pct",
    "specific_capacity_m3h_m",
)


class ReplayReport:
    """Keeps an even sample of the rows as they pass."""

    def __init__(self, config: Config, rows: int) -> None:
        self._config, self._stride, self._seen = config, math.ceil(rows / _ROWS_DRAWN), 0
        self._kept: dict[str, list[Array]] = defaultdict(list)

    def observe(self, assessment: Assessment) -> None:
        pumps = assessment.pumps
        rows = np.arange(-self._seen % self._stride, len(pumps.time_ms), self._stride)
        self._seen += len(pumps.time_ms)
        self._kept["time"].append(pumps.time_ms[rows] / 1000)
        for field in _FIELDS:
            shown = assessment.activity.settled[rows] | (field == "efficiency_drift_pts")
            self._kept[field].append(np.where(shown, pumps.si(field)[rows], np.nan))

    def render(self, result: Replay, file_name: str) -> str:
        config, times = self._config, result.recording.samples.time_ms
        kept = {name: np.concatenate(parts) for name, parts in self._kept.items()}
        drawn = [
            column
            for column in range(len(config.pumps))
            if any(np.isfinite(kept[field][:, column]).any() for field in _FIELDS)
        ]
        labels = [pump.label for pump in config.pumps.values()]
        return render_report(
            "replay.html",
            config.display,
            file_name=file_name,
            result=result,
            period=[local_time(int(each), config.timezone) for each in times[[0, -1]]],
            timezone=config.timezone,
            when=lambda time_ms: local_time(time_ms, config.timezone),
            currency=config.tariff and config.tariff.currency,
            valves=result.valves,
            repairs=by_saving(result.pumps),
            groups=alarm_groups(result),
            notes=[*result.recording.notes, *review(config, result.recording.channels)],
            charts={labels[column]: self._figures(kept, column) for column in drawn[:_MOST_PUMPS_DRAWN]},
            undrawn=max(len(drawn) - _MOST_PUMPS_DRAWN, 0),
        )

    def _figures(self, kept: dict[str, Array], column: int) -> list[Figure]:
        show, zone = self._config.display, ZoneInfo(self._config.timezone)
        pump = list(self._config.pumps.values())[column]
        flow, head, deviation, drift, slip, expected_slip, capacity = (kept[field][:, column] for field in _FIELDS)
        times = [f"{datetime.fromtimestamp(each, zone):%Y-%m-%d %H:%M:%S}" for each in kept["time"].tolist()]
        duty = dots("Duty", numbers(flow, show.flow), numbers(head, show.head), INK, 3) | {"opacity": 0.5}
        figures = [PumpCharts(pump, show).head(duty)] if isinstance(pump, CentrifugalPump) else []
        if np.isfinite(deviation).any():
            traces = [dots("Measured less rated", times, numbers(deviation, show.points), GREY, 3)]
            traces += [line("Drift", times, numbers(drift, show.points))] if np.isfinite(drift).any() else []
            figures.append(
                figure(traces, {"type": "date", "showgrid": False}, axis("Efficiency", show.points), showlegend=True)
            )
        for title, unit, values in (
            ("Slip", show.fine_percent, slip),
            ("Specific capacity", show.specific_capacity, capacity),
        ):
            if np.isfinite(values).any():
                traces = [dots("Measured", times, numbers(values, unit), INK, 3)]
                traces += [line("Expected", times, numbers(expected_slip, unit), GREY)] if values is slip else []
                figures.append(figure(traces, {"type": "date", "showgrid": False}, axis(title, unit)))
        return figures
