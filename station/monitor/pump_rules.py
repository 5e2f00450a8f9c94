"""Alarms that every kind of pump has."""

import numpy as np

from station.display import Display
from station.hydraulics.arrays import Array, Indexes, Mask
from station.monitor.findings import Finding, Wording, cell, pump_latch
from station.monitor.instruments import Instruments, Readings
from station.monitor.samples import Samples
from station.monitor.states import Activity

_HOUR_MS = 3_600_000
_TRIPPED = Wording(
    "the PLC reports a fault.", "Read the cause on the drive or the motor's protection relay before you reset it."
)


class PumpRules:
    """None of these rests while a pump is stopped."""

    def __init__(self, instruments: Instruments, nominal_flow: Array, display: Display) -> None:
        self._instruments, self._nominal_flow, self._show = instruments, nominal_flow, display
        self.latches = {
            kind: pump_latch(instruments.pumps, kind) for kind in ("pump_fault", "reverse_flow", "short_cycling")
        }
        self._clock_ms = 0
        self._starts: dict[int, Indexes] = {}
        self._counts, self._next_expiry_ms = np.zeros((1, len(instruments.pumps)), dtype=np.int64), 0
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
        clock = self._clock_ms + np.cumsum(samples.duration_ms)
        self._clock_ms, latch = int(clock[-1]), self.latches["short_cycling"]
        counts = self._starts_in_the_hour(clock, activity.started)
        excess = counts - latch.limit
        # After a restart, an hour must pass before few starts mean anything.
        excess = np.where((excess > 0) | (clock[:, None] >= _HOUR_MS), excess, np.nan)

        def describe(row: int, pump: int) -> Wording:
            return Wording(
                f"{counts[row, pump]} starts in the last hour, over the limit of {latch.limit[pump]:.0f}.",
                "Widen the band of levels or pressures that starts and stops it. A pressure vessel may have lost "
                "its air.",
            )

        latch.update(samples, excess, describe, findings)

    def _starts_in_the_hour(self, clock: Indexes, started: Mask) -> Indexes:
        if len(clock) == 1 and not started.any() and clock[0] < self._next_expiry_ms:
            return self._counts
        counts = np.zeros(started.shape, dtype=np.int64)
        for pump in {*self._starts, *np.flatnonzero(started.any(axis=0)).tolist()}:
            times = np.r_[self._starts.pop(pump, clock[:0]), clock[started[:, pump]]]
            counts[:, pump] = np.searchsorted(times, clock, "right") - np.searchsorted(times, clock - _HOUR_MS, "right")
            if counts[-1, pump]:
                self._starts[pump] = times[-counts[-1, pump] :]
        self._counts = counts[-1:]
        self._next_expiry_ms = min((int(times[0]) for times in self._starts.values()), default=2**62) + _HOUR_MS
        return counts
