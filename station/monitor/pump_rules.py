"""Alarms that every kind of pump has."""

import numpy as np

from station.display import Display
from station.hydraulics.arrays import Array
from station.monitor.findings import Finding, Wording, cell, pump_latch
from station.monitor.instruments import AnyInstruments, Readings
from station.monitor.samples import Samples
from station.monitor.series import RecentEvents
from station.monitor.states import Activity

_TRIPPED = Wording(
    "the PLC reports a fault.", "Read the cause on the drive or the motor's protection relay before you reset it."
)


def overload_wording(show: Display, powers: Array, ratings: Array, row: int, pump: int) -> Wording:
    power, rating = cell(powers, row, pump), ratings[pump]
    return Wording(
        f"shaft power {show.power(power)} is {show.percent(power / rating)} of the motor's {show.power(rating)}.",
        "Slow the pump down. If its flow and head are usual, look for rubbing, rags or a failing bearing.",
    )


class PumpRules:
    """None of these rests while a pump is stopped."""

    def __init__(self, instruments: AnyInstruments, nominal_flow: Array, display: Display) -> None:
        self._instruments, self._nominal_flow, self._show = instruments, nominal_flow, display
        self.latches = {
            kind: pump_latch(instruments.pumps, kind) for kind in ("pump_fault", "reverse_flow", "short_cycling")
        }
        self._starts = RecentEvents(np.full(len(instruments.pumps), 3600.0))
        self._station_meter_is_its_own = instruments.which(
            lambda pump: len(pump.station.pumps) == 1
        ) & ~instruments.has("flow")

    def judge(self, samples: Samples, readings: Readings, activity: Activity, findings: list[Finding]) -> None:
        self.latches["pump_fault"].update(samples, np.abs(readings.fault) - 0.5, lambda *_: _TRIPPED, findings)
        self._judge_reverse_flow(samples, readings, activity, findings)
        self._judge_cycling(samples, activity, findings)

    def _judge_reverse_flow(
        self, samples: Samples, readings: Readings, activity: Activity, findings: list[Finding]
    ) -> None:
        """It stands while the pump runs, since only the next stop can show that the valve holds."""
        flow, latch = (
            np.where(self._station_meter_is_its_own, readings.station_flow, readings.flow),
            self.latches["reverse_flow"],
        )

        def describe(row: int, pump: int) -> Wording:
            return Wording(
                f"{self._show.flow(-cell(flow, row, pump))} runs backwards through the stopped pump.",
                "Its check valve leaks or is stuck open. Close the discharge valve, and do not start the pump "
                "while it turns backwards.",
            )

        latch.update(
            samples, np.where(activity.stopped, -flow / self._nominal_flow - latch.limit, np.nan), describe, findings
        )

    def _judge_cycling(self, samples: Samples, activity: Activity, findings: list[Finding]) -> None:
        latch = self.latches["short_cycling"]
        excess = self._starts.excess(activity.started, samples.duration_ms, latch.limit)

        def describe(row: int, pump: int) -> Wording:
            return Wording(
                f"{excess[row, pump] + latch.limit[pump]:.0f} starts in the last hour, over the limit of "
                f"{latch.limit[pump]:.0f}.",
                "Widen the band of levels or pressures that starts and stops it. A pressure vessel may have lost "
                "its air.",
            )

        latch.update(samples, excess, describe, findings)
