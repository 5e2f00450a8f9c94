"""What the transmitters make of the truth."""

import random
from collections.abc import Iterable
from typing import NamedTuple, Protocol


class Tag(NamedTuple):
    """One signal of a station. `owner` is a pump or a valve, or None for the station's own."""

    owner: str | None
    signal: str


# In the units below. `running` is 0 or 1, and a broken transmitter gives NaN.
Readings = dict[Tag, float]

UNITS = {
    "suction_pressure": "bar",
    "discharge_pressure": "bar",
    "flow": "m3/h",
    "speed": "rpm",
    "electrical_power": "kW",
    "suction_level": "m",
    "delivery_level": "m",
    "water_temperature": "degC",
    "upstream_pressure": "bar",
    "downstream_pressure": "bar",
    "position": "%",
}
# Standard deviations: a share of the reading for these, and in the signal's unit for the rest.
RELATIVE_NOISE = {
    "suction_pressure": 0.003,
    "discharge_pressure": 0.003,
    "flow": 0.01,
    "speed": 0.0005,
    "electrical_power": 0.007,
    "upstream_pressure": 0.003,
    "downstream_pressure": 0.003,
}
ABSOLUTE_NOISE = {"suction_level": 0.005, "delivery_level": 0.005, "water_temperature": 0.03, "position": 0.2}


def owners(tags: Iterable[Tag]) -> list[str]:
    """The pumps and valves that have these signals, in order."""
    return list(dict.fromkeys(tag.owner for tag in tags if tag.owner is not None))


class Gauged(Protocol):
    """The truth of a pump that has a gauge on each side."""

    @property
    def suction_pressure_kpa(self) -> float: ...
    @property
    def discharge_pressure_kpa(self) -> float: ...
    @property
    def flow_m3h(self) -> float: ...
    @property
    def speed_rpm(self) -> float: ...
    @property
    def electrical_power_kw(self) -> float: ...
    @property
    def running(self) -> bool: ...


class Instruments:
    """Adds Gaussian noise, with the usual standard deviations multiplied by `noise`."""

    def __init__(self, noise: float, seed: str) -> None:
        self._noise = noise
        self._random = random.Random(seed)

    def read(self, owner: str | None, **true_values: float) -> Readings:
        return {Tag(owner, signal): self._reading(signal, value) for signal, value in true_values.items()}

    def read_pump(self, name: str, truth: Gauged) -> Readings:
        return self.read(
            name,
            suction_pressure=truth.suction_pressure_kpa / 100,
            discharge_pressure=truth.discharge_pressure_kpa / 100,
            flow=truth.flow_m3h,
            speed=truth.speed_rpm,
            electrical_power=truth.electrical_power_kw,
            running=truth.running,
        )

    def read_station(self, suction_level: float, delivery_level: float, temperature_c: float) -> Readings:
        return self.read(
            None, suction_level=suction_level, delivery_level=delivery_level, water_temperature=temperature_c
        )

    def _reading(self, signal: str, value: float) -> float:
        if signal == "running":
            return float(value)
        if signal in ABSOLUTE_NOISE:
            return value + self._error(ABSOLUTE_NOISE[signal])
        return value * (1 + self._error(RELATIVE_NOISE[signal]))

    def _error(self, deviation: float) -> float:
        return self._random.gauss(0.0, deviation * self._noise)
