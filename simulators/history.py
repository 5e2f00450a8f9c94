"""Weeks of a station's readings, with the truth behind them. A live plant can carry on from the last row."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from simulators.arrays import Array
from simulators.causes import Cause, Defect
from simulators.duty import Condition, Duty, Operation
from simulators.instruments import ABSOLUTE_NOISE, RELATIVE_NOISE
from simulators.pump_station import StationDesign
from simulators.schedule import clog_growth, cycling_stops, draw_operation, speed_ranges

WANDER_HOURS = 6.0
_WANDER = 1 / 3  # of the noise
_RECENT_HOURS = 72
USUAL_END_MS = 1_780_000_020_000


@dataclass(frozen=True)
class History:
    time_ms: NDArray[np.int64]
    columns: dict[str, Array]  # by STATION.PUMP.SIGNAL or STATION.SIGNAL, in the instruments' units
    true_columns: dict[str, Array]  # the same from perfect instruments
    true_drift_pts: dict[str, float]  # by STATION.PUMP

    def beside(self, other: "History") -> "History":
        """With another station's history of the same times."""
        if not np.array_equal(self.time_ms, other.time_ms):
            raise ValueError("histories can be joined only if their times are the same")
        return History(
            self.time_ms,
            self.columns | other.columns,
            self.true_columns | other.true_columns,
            self.true_drift_pts | other.true_drift_pts,
        )

    def write_csv(self, path: Path) -> None:
        times = np.datetime_as_string(self.time_ms.astype("datetime64[ms]"), timezone="UTC")
        rows = np.column_stack(list(self.columns.values())).round(5).tolist()
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["time", *self.columns])
            writer.writerows([time, *row] for time, row in zip(times, rows, strict=True))


def simulate_history(
    design: StationDesign,
    defect: Defect | None = None,
    *,
    seed: int = 0,
    days: float = 45,
    step_s: float = 60,
    end_ms: int = USUAL_END_MS,
    noise: float = 1.0,
    wander_hours: float = WANDER_HOURS,
    shortfall_pts: float = 2.0,
) -> History:
    """The last row's step ends at `end_ms`. Every pump is installed `shortfall_pts` below its catalogue."""
    random, rows = np.random.default_rng(seed), round(days * 86_400 / step_s)
    day = np.arange(rows, dtype=float) * step_s / 86_400
    operation = draw_operation(design, speed_ranges(design, defect, shortfall_pts), day, random)
    condition = Condition.installed(design, rows, shortfall_pts)
    if defect:
        _inflict(defect, design, operation, condition, day, random)
    duty = Duty(design, operation, condition)

    truth = _true_columns(design, operation, duty)
    columns = {
        name: with_errors(name, values, noise, wander_hours * 3600 / step_s, random) for name, values in truth.items()
    }
    for pump, gain in zip(design.pumps, condition.meter_gain, strict=True):
        columns[f"{design.name}.{pump.name}.flow"] *= gain
    drift = {f"{design.name}.{pump.name}": 0.0 for pump in design.pumps}
    if defect and defect.cause is Cause.FROZEN:
        running = duty.running[defect.pump_index(design)]
        _freeze(
            columns[f"{design.name}.{defect.pump}.{defect.variant}"],
            np.flatnonzero(running & (day >= defect.onset_day)),
        )
    if defect and defect.cause is Cause.WEAR:
        change = duty.efficiency_in(condition) - duty.efficiency_in(Condition.installed(design, rows, shortfall_pts))
        index = defect.pump_index(design)
        recent = change[index, duty.running[index]][-round(_RECENT_HOURS * 3600 / step_s) :]
        drift[f"{design.name}.{defect.pump}"] = 100 * float(recent.mean())
    return History(end_ms - round(step_s * 1000) * np.arange(rows, 0, -1), columns, truth, drift)


def _inflict(
    defect: Defect, design: StationDesign, operation: Operation, condition: Condition, day: Array, random: Generator
) -> None:
    speed = operation.speed[defect.pump_index(design)]
    if defect.cause is Cause.SHORT_CYCLING:
        # The whole station cycles around it, or the pumps left running would be thrown off their duty.
        operation.speed[:, cycling_stops(defect, day) & (speed > 0)] = 0.0
    growth = clog_growth(defect, speed > 0, day, random) if defect.cause is Cause.CLOGGING else defect.growth(day)
    defect.apply(condition, design, growth)


def _true_columns(design: StationDesign, operation: Operation, duty: Duty) -> dict[str, Array]:
    columns = {
        f"{design.name}.suction_level": operation.suction_level,
        f"{design.name}.delivery_level": operation.delivery_level,
        f"{design.name}.water_temperature": operation.temperature_c,
    }
    for index, pump in enumerate(design.pumps):
        columns |= {f"{design.name}.{pump.name}.{signal}": values for signal, values in duty.signals(index).items()}
    return columns


def with_errors(name: str, values: Array, noise: float, wander_rows: float, random: Generator) -> Array:
    signal = name.rpartition(".")[2]
    if signal == "running":
        return values
    error = noise * (random.standard_normal(len(values)) + _WANDER * _wander(len(values), wander_rows, random))
    if signal in ABSOLUTE_NOISE:
        return values + ABSOLUTE_NOISE[signal] * error
    return values * (1 + RELATIVE_NOISE[signal] * error)


def _wander(rows: int, memory_rows: float, random: Generator) -> Array:
    """A random walk of unit variance that forgets its past over `memory_rows` (Ornstein–Uhlenbeck)."""
    knots_per_memory = 12
    kept = math.exp(-1 / knots_per_memory)
    knot = np.arange(rows) * knots_per_memory / memory_rows
    walk = [random.standard_normal()]
    for push in random.standard_normal(int(knot[-1]) + 1) * math.sqrt(1 - kept**2):
        walk.append(kept * walk[-1] + push)
    return np.asarray(np.interp(knot, np.arange(len(walk)), walk))


def _freeze(readings: Array, candidates: NDArray[np.intp]) -> None:
    """Hold the reading from the first candidate row on."""
    if len(candidates):
        readings[candidates[0] :] = readings[candidates[0]]
