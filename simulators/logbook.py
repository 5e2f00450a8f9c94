"""Weeks of any kind of station, made by stepping the live one. For centrifugal pumps, `history` is much quicker."""

import math
from dataclasses import dataclass

import numpy as np

from simulators.controls import DrivenPump
from simulators.faults import Fault
from simulators.history import USUAL_END_MS, WANDER_HOURS, History, with_errors
from simulators.instruments import Instruments
from simulators.site import SiteDesign

_DAY = 86_400
_REST_HOURS = (10, 13)  # before the time of day at which the log ends
_SLOWEST = 0.92  # of the usual speed
_SPEED_PERIOD = 0.37 * _DAY  # out of step with the days


@dataclass(frozen=True)
class Decline:
    """A fault that grows evenly to its severity."""

    fault: Fault
    severity: float
    onset_day: float
    ramp_days: float

    def severity_on(self, day: float) -> float:
        return self.severity * min(1.0, (day - self.onset_day) / self.ramp_days)


def log_history(
    design: SiteDesign,
    *declines: Decline,
    seed: int = 0,
    days: float = 28,
    step_s: float = 900,
    end_ms: int = USUAL_END_MS,
    noise: float = 1.0,
) -> History:
    """The last row is the plant's time 0, so a live plant carries on from it. Its step ends at `end_ms`."""
    site, rows = design.build(Instruments(0.0, "")), round(days * _DAY / step_s)
    logged = []
    for row in range(rows):
        time, day = (row + 1 - rows) * step_s, row * step_s / _DAY
        for decline in declines:
            if day > decline.onset_day:
                site.set_fault(None, decline.fault, decline.severity_on(day))
        for pump in site.pumps.values():
            _operate(pump, time)
        site.advance(time - step_s, step_s)
        logged.append(site.readings)
    truth = {
        ".".join(filter(None, (site.name, *tag))): np.array([readings[tag] for readings in logged])
        for tag in site.readings
    }
    random, wander_rows = np.random.default_rng(seed), WANDER_HOURS * 3600 / step_s
    columns = {name: with_errors(name, values, noise, wander_rows, random) for name, values in truth.items()}
    return History(end_ms - round(step_s * 1000) * np.arange(rows, 0, -1), columns, truth, {})


def _operate(pump: DrivenPump, time: float) -> None:
    pump.set_speed(pump.usual_speed * (1 - (1 - _SLOWEST) * math.sin(math.pi * time / _SPEED_PERIOD) ** 2))
    if _REST_HOURS[0] <= -time % _DAY / 3600 < _REST_HOURS[1]:
        pump.stop()
    else:
        pump.start()
