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


class Instruments:
    """Adds Gaussian noise. The figures below are standard deviations, which `noise` multiplies."""

    def __init__(self, noise: float, seed: str) -> None:
        self._noise = noise
        self._random = random.Random(seed)

    def read_pump(self, pump: Pump) -> Readings:
        truth = pump.truth
        values = {
            "suction_pressure": truth.suction_pressure_kpa / 100 * (1 + self._error(0.003)),
            "discharge_pressure": truth.discharge_pressure_kpa / 100 * (1 + self._error(0.003)),
            "flow": truth.flow_m3h * (1 + self._error(0.01)),
            "speed": truth.speed_rpm * (1 + self._error(0.0005)),
            "electrical_power": truth.electrical_power_kw * (1 + self._error(0.007)),
            "running": float(truth.running),
        }
        if Fault.BROKEN_TRANSMITTER in pump.faults:
            values["discharge_pressure"] = math.nan
        return {Tag(pump.name, signal): value for signal, value in values.items()}

    def read_station(self, suction_level: float, delivery_level: float, water_temperature_c: float) -> Readings:
        return {
            Tag(None, "suction_level"): suction_level + self._error(0.005),
            Tag(None, "delivery_level"): delivery_level + self._error(0.005),
            Tag(None, "water_temperature"): water_temperature_c + self._error(0.03),
        }

    def _error(self, deviation: float) -> float:
        return self._random.gauss(0.0, deviation * self._noise)
