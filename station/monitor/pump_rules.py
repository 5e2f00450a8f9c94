"""Alarms that every kind of pump has."""

import numpy as np

from station.monitor.findings import AlarmKey, Finding, Latch, Wording
from station.monitor.instruments import Instruments, Readings
from station.monitor.samples import Samples

_TRIPPED = Wording(
    "the PLC reports a fault.", "Read the cause on the drive or the motor's protection relay before you reset it."
)


class PumpRules:
    def __init__(self, instruments: Instruments) -> None:
        pumps = instruments.pumps
        keys = [AlarmKey(pump.station_name, pump.name, "pump_fault") for pump in pumps]
        self._fault = Latch(keys, [pump.alarms.pump_fault for pump in pumps])
        self.latches = [self._fault]

    def judge(self, samples: Samples, readings: Readings, findings: list[Finding]) -> None:
        # A trip stops the pump, so this alarm does not rest.
        self._fault.update(samples, np.abs(readings.fault) - 0.5, lambda row, pump: _TRIPPED, findings)
