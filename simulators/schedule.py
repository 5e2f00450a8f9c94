"""How a station is run over weeks: its pumps, speeds, levels and seasons. `day` counts from the first row."""

import math

import numpy as np
from numpy.random import Generator

from simulators.arrays import Array, Flags
from simulators.causes import Defect
from simulators.duty import Condition, Duty, Operation
from simulators.pump_station import StationDesign

_SPEEDS = np.linspace(0.7, 1.0, 61)
# Far enough inside the alarms' limits that noise does not cross them.
_BEP_RATIOS = (0.68, 1.14)
_HIGHEST_LOAD = 0.95
_SUCTION_SWING = 0.5  # m
_DELIVERY_SWING = 0.8  # m
_SEASON_SWING = 8.0  # K
_SHIFT_HOURS = (4, 10)  # between changes of the pumps on duty
_STOP_HOURS = (1, 3)
_STANDBY_TURN = 0.15  # a standby pump's chance of being picked, against a duty pump's
_HANDOVER_DAYS = 0.125

SpeedRanges = dict[int, tuple[float, float]]


def speed_ranges(design: StationDesign, defect: Defect | None, shortfall_pts: float) -> SpeedRanges:
    """For each number of pumps running, the speeds that keep all of them in limits, with the defect and without.

    So a defect raises its own alarm and no other.
    """
    ranges = {}
    for count in range(1, len(design.pumps) + 1):
        allowed = _SPEEDS[_within_limits(design, defect, shortfall_pts, count)]
        if len(allowed):
            ranges[count] = (float(allowed.min()), float(allowed.max()))
    if not ranges:
        raise ValueError(f"station {design.name} has no speed that keeps its pumps within their limits")
    return ranges


def draw_operation(design: StationDesign, ranges: SpeedRanges, day: Array, random: Generator) -> Operation:
    """It ends as a live plant begins: with the design's pumps, speeds, levels and temperature."""
    speed = _speeds(design, ranges, day, random) * ~_daily_stop(day, random)
    days_left = day[-1] - day
    speed[:, days_left < _HANDOVER_DAYS] = [
        [_handover_speed(each.speed, ranges, design) * each.running] for each in design.pumps
    ]
    fade = np.minimum(days_left / _HANDOVER_DAYS, 1.0)
    season = np.sin(math.tau * days_left / 365) * random.choice([-1, 1])
    return Operation(
        speed,
        design.suction_tank.normal_level + _SUCTION_SWING * fade * _swing(day, random),
        design.delivery_tank.normal_level + _DELIVERY_SWING * fade * _swing(day, random),
        design.water.temperature_c + _SEASON_SWING * season + 0.5 * fade * _swing(day, random),
    )


def cycling_stops(defect: Defect, day: Array) -> Flags:
    """For four hours of each day, the pump rests for half of each short cycle."""
    since = day - defect.onset_day
    return (since >= 0) & (since % 1 < 4 / 24) & (since * 24 * defect.size % 1 < 0.5)


def clog_growth(defect: Defect, running: Flags, day: Array, random: Generator) -> Array:
    """In most runs, rags gather over a few hours from soon after the start. A stop drops them."""
    starts = running & ~np.append(False, running[:-1])
    run = np.maximum(np.cumsum(starts) - 1, 0)
    began = day[starts]
    clogs = (began >= defect.onset_day) & (random.random(len(began)) < 0.8)
    clean_hours, growing_hours = random.uniform(0.5, 2, len(began)), random.uniform(1, 4, len(began))
    growth = ((day - began[run]) * 24 - clean_hours[run]) / growing_hours[run]
    return np.where(running & clogs[run], np.clip(growth, 0, 1), 0.0)


def _within_limits(design: StationDesign, defect: Defect | None, shortfall_pts: float, count: int) -> Flags:
    pumps, first = len(design.pumps), defect.pump_index(design) if defect else 0
    cases = np.meshgrid(_SPEEDS, [-1.0, 1.0], [0.0, 1.0], [first, first + 1], indexing="ij")
    speed, lift, growth, lead = (each.ravel() for each in cases)
    running = (np.arange(pumps)[:, None] - lead) % pumps < count
    operation = Operation(
        running * speed,
        design.suction_tank.normal_level - _SUCTION_SWING * lift,
        design.delivery_tank.normal_level + _DELIVERY_SWING * lift,
        np.full(len(speed), float(design.water.temperature_c)),
    )
    condition = Condition.installed(design, len(speed), shortfall_pts)
    if defect:
        defect.apply(condition, design, growth)
    duty = Duty(design, operation, condition)
    ratio = duty.flow * condition.meter_gain / speed / [[pump.model.bep_flow] for pump in design.pumps]
    load = duty.shaft_power / [[pump.drive.rated_power] for pump in design.pumps]
    sound = ~running | ((ratio >= _BEP_RATIOS[0]) & (ratio <= _BEP_RATIOS[1]) & (load <= _HIGHEST_LOAD))
    return np.asarray(sound.all(axis=0).reshape(len(_SPEEDS), -1).all(axis=1))


def _handover_speed(wanted: float, ranges: SpeedRanges, design: StationDesign) -> float:
    """The design's speed, unless a defect has made that unsound."""
    lowest, highest = ranges.get(sum(pump.running for pump in design.pumps), (wanted, wanted))
    return min(max(wanted, lowest), highest)


def _speeds(design: StationDesign, ranges: SpeedRanges, day: Array, random: Generator) -> Array:
    """In each shift some pumps share one speed, which follows the demand and is reset now and then."""
    turns = np.array([1.0 if pump.running else _STANDBY_TURN for pump in design.pumps])
    on_duty = sum(pump.running for pump in design.pumps)
    counts = [count for count in ranges if count <= on_duty] or list(ranges)
    weights = np.array(counts, dtype=float)
    demand = (1 + _swing(day, random)) / 2
    speed, start = np.zeros((len(turns), len(day))), 0.0
    while start <= day[-1]:
        end = start + random.uniform(*_SHIFT_HOURS) / 24
        rows = slice(*np.searchsorted(day, [start, end]))
        count = random.choice(counts, p=weights / weights.sum())
        lowest, highest = ranges[count]
        chosen = random.choice(len(turns), count, replace=False, p=turns / turns.sum())
        speed[chosen, rows] = lowest + (highest - lowest) * (0.6 * demand[rows] + 0.4 * random.random())
        start = end
    return speed


def _daily_stop(day: Array, random: Generator) -> Flags:
    whole = day.astype(int)
    begins, lasts = random.uniform(0, 4, whole[-1] + 1), random.uniform(*_STOP_HOURS, whole[-1] + 1)
    into_stop = (day - whole) * 24 - begins[whole]
    return np.asarray((into_stop >= 0) & (into_stop < lasts[whole]))


def _swing(day: Array, random: Generator) -> Array:
    """Within ±1: a daily cycle, a quicker one, and one of weeks that a baseline does not see the whole of."""
    waves = ((0.5, 1.0), (0.2, random.uniform(0.15, 0.4)), (0.3, random.uniform(15, 40)))
    return np.asarray(sum(share * np.sin(math.tau * (day / period + random.random())) for share, period in waves))
