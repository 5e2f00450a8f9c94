"""SI quantities in the units that people read."""

import math
from dataclasses import dataclass
from typing import Literal

UnitSystem = Literal["metric", "us"]

_FOOT = 0.3048
_GALLON = 3.785411784e-3
JOULES_PER_KWH = 3.6e6
SECONDS_A_YEAR = 365.25 * 86_400
UNKNOWN = "unknown"


@dataclass(frozen=True)
class Shown:
    """A unit for people: its symbol, its size in SI, and the decimals that an ordinary value deserves."""

    symbol: str
    size: float
    decimals: int = 1
    small_matters: bool = False  # a dosing pump's flow or power must not be rounded to zero

    def number(self, value: float) -> str:
        if not math.isfinite(value):
            return UNKNOWN
        shown = value / self.size
        decimals = 0 if abs(shown) >= 1000 else self.decimals
        if self.small_matters and 0.0005 <= abs(shown) < 10 ** (1 - decimals):
            decimals = min(1 - math.floor(math.log10(abs(shown))), 3)
        return f"{round(shown, decimals) + 0.0:,.{decimals}f}".replace(",", "," if abs(shown) >= 10_000 else "")

    def __call__(self, value: float) -> str:
        return f"{self.number(value)} {self.symbol}".rstrip() if math.isfinite(value) else UNKNOWN


@dataclass(frozen=True)
class Display:
    flow: Shown
    head: Shown
    distance: Shown
    pressure: Shown
    power: Shown
    velocity: Shown
    diameter: Shown
    volume: Shown
    specific_energy: Shown
    specific_capacity: Shown
    flow_coefficient: Shown
    speed: Shown = Shown("rpm", 1 / 60, 0)
    percent: Shown = Shown("%", 0.01, 0)
    fine_percent: Shown = Shown("%", 0.01)
    points: Shown = Shown("points", 0.01)
    plain: Shown = Shown("", 1.0, 2)
    energy: Shown = Shown("kWh", JOULES_PER_KWH, 0)


DISPLAYS: dict[UnitSystem, Display] = {
    "metric": Display(
        flow=Shown("m³/h", 1 / 3600, small_matters=True),
        head=Shown("m", 1.0),
        distance=Shown("m", 1.0, 0),
        pressure=Shown("bar", 1e5, 2),
        power=Shown("kW", 1e3, small_matters=True),
        velocity=Shown("m/s", 1.0, 2),
        diameter=Shown("mm", 1e-3, 0),
        volume=Shown("m³", 1.0, 0, small_matters=True),
        specific_energy=Shown("kWh/m³", JOULES_PER_KWH, 3),
        specific_capacity=Shown("m³/h per m", 1 / 3600, 2),
        flow_coefficient=Shown("Kv", 1 / 3600),
    ),
    "us": Display(
        flow=Shown("gpm", _GALLON / 60, 0, small_matters=True),
        head=Shown("ft", _FOOT),
        distance=Shown("ft", _FOOT, 0),
        pressure=Shown("psi", 6894.757293168),
        power=Shown("hp", 745.69987158227, small_matters=True),
        velocity=Shown("ft/s", _FOOT),
        diameter=Shown("in", 0.0254, 2),
        volume=Shown("kgal", 1e3 * _GALLON, 0, small_matters=True),
        specific_energy=Shown("kWh/MG", JOULES_PER_KWH / (1e6 * _GALLON), 0),
        specific_capacity=Shown("gpm/ft", _GALLON / 60 / _FOOT),
        flow_coefficient=Shown("Cv", 1 / 3600 / 1.156),
    ),
}
