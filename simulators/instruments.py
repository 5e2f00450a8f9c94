"""What the transmitters make of the truth."""

import math
import random
from typing import NamedTuple

from simulators.faults import Fault
from simulators.pump import Pump


class Tag(NamedTuple):
    """One signal of a station. `pump` is None for the station's own."""

    pump: str | None
    signal: str


# In the units below. `running` is 0 or 1, and a broken transmitter gives NaN.
Readings = dict[Tag, float]

PUMP_SIGNALS = ("suction_pressure", "discharge_pressure", "flow", "speed", "electrical_power", "running")
STATION_SIGNALS = ("suction_level", "delivery_level", "water_temperature")
UNITS = {
    "suction_pressure": "bar",
    "discharge_pressure": "bar",
    "flow": "m3/h",
    "speed": "rpm",
    "electrical_power": "kW",
    "suction_level": "m",
    "delivery_level": "m",
    "water_temperature": "degC",
}
# Standard deviations: a share of the reading for a pump's signals, and in the signal's unit for a station's.
RELATIVE_NOISE = {
    "suction_pressure": 0.003,
    "discharge_pressure": 0.003,
    "flow": 0.01,
    "speed": 0.0005,
    "electrical_power": 0.007,
}
ABSOLUTE_NOISE = {"suction_level": 0.005, "delivery_level": 0.005, "water_temperature": 0.03}


class Instruments:
    """Adds Gaussian noise, with the usual standard deviations multiplied by `noise`."""

    def __init__(self, noise: float, seed: str) -> None:
        self._noise = noise
        self._random = random.Random(seed)

    def read_pump(self, pump: Pump) -> Readings:
        truth = pump.truth
        values = {
            "suction_pressure": truth.suction_pressure_kpa / 100,
            "discharge_pressure": truth.discharge_pressure_kpa / 100,
            "flow": truth.flow_m3h,
            "speed": truth.speed_rpm,
            "electrical_power": truth.electrical_power_kw,
        }
        values = {signal: value * (1 + self._error(RELATIVE_NOISE[signal])) for signal, value in values.items()}
        values["running"] = float(truth.running)
        if Fault.BROKEN_TRANSMITTER in pump.faults:
            values["discharge_pressure"] = math.nan
        return {Tag(pump.name, signal): value for signal, value in values.items()}

    def read_station(self, suction_level: float, delivery_level: float, water_temperature_c: float) -> Readings:
        values = zip(STATION_SIGNALS, (suction_level, delivery_level, water_temperature_c), strict=True)
        return {Tag(None, signal): value + self._error(ABSOLUTE_NOISE[signal]) for signal, value in values}

    def _error(self, deviation: float) -> float:
        return self._random.gauss(0.0, deviation * self._noise)
