"""Each pump and valve with all that it refers to or inherits, and each signal with its owner."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from station.config.alarms import Alarms
from station.config.liquids import OtherLiquid
from station.config.models import CentrifugalModel, ReciprocatingModel
from station.config.signals import Signal
from station.config.stations import Pump, Station
from station.config.valves import Valve
from station.hydraulics.curve import PumpCurve
from station.hydraulics.liquids import USUAL_TEMPERATURE, Liquid, water

Owner = tuple[str, str | None]  # a station, and one of its pumps or valves, or None for the station itself


@dataclass(frozen=True, eq=False)
class Installed:
    station_name: str
    name: str
    station: Station
    alarms: Alarms

    @property
    def owner(self) -> tuple[str, str]:
        return self.station_name, self.name

    @property
    def label(self) -> str:
        return f"{self.station_name}/{self.name}"


@dataclass(frozen=True, eq=False)
class InstalledValve(Installed):
    valve: Valve


@dataclass(frozen=True, eq=False)
class InstalledPump(Installed, ABC):
    pump: Pump
    model: CentrifugalModel | ReciprocatingModel

    @property
    def liquid(self) -> OtherLiquid | None:
        return self.pump.liquid or self.station.liquid

    def liquid_at(self, temperature: float = USUAL_TEMPERATURE) -> Liquid:
        """The temperature counts for water alone."""
        return self.liquid.properties if self.liquid else water(temperature)

    @property
    def rated_speed(self) -> float:
        return self.model.rated_speed or math.nan

    @property
    @abstractmethod
    def sizes(self) -> tuple[float, float, float]:
        """Roughly its largest flow, head and shaft power, to judge readings by. NaN where nothing says."""


PumpT = TypeVar("PumpT", bound=InstalledPump)


@dataclass(frozen=True, eq=False)
class CentrifugalPump(InstalledPump):
    model: CentrifugalModel

    @property
    def trim(self) -> float:
        return self.pump.impeller / self.model.impeller if self.pump.impeller and self.model.impeller else 1.0

    @property
    def curve(self) -> PumpCurve:
        return self.model.curve_with(self.trim, self.liquid)

    @property
    def sizes(self) -> tuple[float, float, float]:
        curve = self.curve
        return curve.flow[-1], curve.head[0], np.fmax.reduce(curve.power_per_weight) * float(water().weight)


@dataclass(frozen=True, eq=False)
class ReciprocatingPump(InstalledPump):
    model: ReciprocatingModel

    @property
    def sizes(self) -> tuple[float, float, float]:
        flow = self.model.geometry.pulsation.peak * self.rated_speed
        pressure = self.model.max_pressure or math.nan
        return float(flow), pressure / float(water().weight), float(flow * pressure)


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal of a station, or of one of its pumps or valves."""

    station: str
    pump: str | None
    name: str
    signal: Signal
    valve: str | None = None

    @property
    def owner(self) -> Owner:
        return self.station, self.pump or self.valve

    @property
    def key(self) -> tuple[str, str | None, str]:
        return self.station, self.pump or self.valve, self.name

    @property
    def label(self) -> str:
        return ".".join(part for part in self.key if part is not None)

    @property
    def column(self) -> str:
        return self.signal.column or self.label
