"""Units as water engineers write them, and their conversion to SI.

The table is explicit because a general library starts slowly, knows no gauge pressure, and reads typing mistakes
as exotic units.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value", float, NDArray[np.float64])


class Dimension(StrEnum):
    """What a unit measures. The value is its name in messages."""

    LENGTH = "length"
    FLOW = "flow"
    MASS_FLOW = "mass flow"
    PRESSURE = "pressure"
    POWER = "power"
    TORQUE = "torque"
    ROTATION = "speed of rotation"
    FREQUENCY = "frequency"
    RATIO = "ratio"
    TEMPERATURE = "temperature"
    TEMPERATURE_DIFFERENCE = "temperature difference"
    TIME = "time"
    CURRENT = "current"
    VOLTAGE = "voltage"
    VELOCITY = "velocity"
    DENSITY = "density"
    VISCOSITY = "viscosity"
    KINEMATIC_VISCOSITY = "kinematic viscosity"
    VOLUME = "volume"
    INERTIA = "moment of inertia"
    DATA_SIZE = "data size"


@dataclass(frozen=True, slots=True)
class Unit:
    """A unit. A pressure that is marked `absolute` stays absolute in SI; the others are gauge."""

    symbol: str
    dimension: Dimension
    factor: float
    offset: float = 0.0
    absolute: bool = False

    def to_si(self, value: Value) -> Value:
        return value * self.factor + self.offset


class Quantity(NamedTuple):
    """A value in SI, and the unit that it was written in."""

    value: float
    unit: Unit


_GRAVITY = 9.80665
_INCH, _FOOT, _POUND = 0.0254, 0.3048, 0.45359237
_GALLON, _IMPERIAL_GALLON = 231 * _INCH**3, 4.54609e-3
_MINUTE, _HOUR, _DAY = 60.0, 3600.0, 86400.0
_LBF = _POUND * _GRAVITY
# The conventional columns of 1000 kg/m3 and 13595.1 kg/m3, in Pa for each metre.
_WATER, _MERCURY = 1000 * _GRAVITY, 13595.1 * _GRAVITY
_CELSIUS, _FAHRENHEIT = "degC, C, celsius", "degF, F, fahrenheit"


def _rates(amounts: dict[str, float]) -> dict[str, float]:
    """Each amount over each period, in all their spellings."""
    periods = {"s, sec, second": 1.0, "min, minute": _MINUTE, "h, hr, hour": _HOUR, "d, day": _DAY}
    return {
        ", ".join(f"{a}/{p}" for a in amount.split(", ") for p in period.split(", ")): size / seconds
        for amount, size in amounts.items()
        for period, seconds in periods.items()
    }


_VOLUMES = {
    "m3, cum": 1.0, "l, lt, ltr, litre, liter, litres, liters, dm3": 1e-3, "mL": 1e-6, "kl": 1.0, "Ml, ML": 1e3,
    "gal, USgal": _GALLON, "Mgal": 1e6 * _GALLON, "impgal, UKgal": _IMPERIAL_GALLON, "ft3, cuft": _FOOT**3,
    "bbl": 42 * _GALLON,
}  # fmt: skip

# The spellings of each unit, its symbol first, and its size in SI.
_FACTORS: dict[Dimension, dict[str, float]] = {
    Dimension.LENGTH: {
        "m, metre, metres, meter, meters": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "μm, um": 1e-6,
        "ft, foot, feet, '": _FOOT, 'in, inch, inches, "': _INCH, "yd": 3 * _FOOT, "mi, mile, miles": 5280 * _FOOT,
    },
    Dimension.FLOW: _rates(_VOLUMES) | {
        "CMS, cumec, cumecs": 1.0, "CMH, m3h": 1 / _HOUR, "CMD": 1 / _DAY, "lps": 1e-3, "lpm": 1e-3 / _MINUTE,
        "lph": 1e-3 / _HOUR, "MLD": 1e3 / _DAY, "gpm, USgpm": _GALLON / _MINUTE, "gph": _GALLON / _HOUR,
        "gpd": _GALLON / _DAY, "MGD": 1e6 * _GALLON / _DAY, "igpm, impgpm, UKgpm": _IMPERIAL_GALLON / _MINUTE,
        "IMGD": 1e6 * _IMPERIAL_GALLON / _DAY, "cfs, cusec, cusecs": _FOOT**3, "cfm": _FOOT**3 / _MINUTE,
        # ml/d is left out, and so refused: it is nearly always a slip for Ml/d.
        "ml/s": 1e-6, "ml/min": 1e-6 / _MINUTE, "ml/h": 1e-6 / _HOUR,
        "AFD": 43560 * _FOOT**3 / _DAY, "bpd": 42 * _GALLON / _DAY,
    },
    Dimension.MASS_FLOW: _rates({"kg": 1.0, "t": 1e3, "lb, lbs": _POUND}),
    Dimension.PRESSURE: {
        "Pa, N/m2": 1.0, "mPa": 1e-3, "hPa": 1e2, "kPa, kN/m2": 1e3, "MPa, N/mm2": 1e6, "GPa": 1e9, "bar, bars": 1e5,
        "mbar": 1e2, "atm": 101325.0, "psi, lbf/in2": _LBF / _INCH**2, "kgf/cm2, kg/cm2, kp/cm2": _GRAVITY * 1e4,
        "mmHg": _MERCURY * 1e-3, "cmHg": _MERCURY * 1e-2, "inHg": _MERCURY * _INCH, "torr": 101325 / 760,
        "mH2O, mWC, mWS, mCE, mca, mWG": _WATER, "cmH2O, cmWC": _WATER * 1e-2, "mmH2O, mmWC, mmWS": _WATER * 1e-3,
        "ftH2O, ftWC": _WATER * _FOOT, "inH2O, inWC": _WATER * _INCH,
    },
    Dimension.POWER: {
        "W, watt, watts": 1.0, "mW": 1e-3, "kW": 1e3, "MW": 1e6, "hp, bhp": 550 * _FOOT * _LBF, "PS, CV": 75 * _GRAVITY,
    },
    Dimension.TORQUE: {
        "Nm": 1.0, "kNm": 1e3, "kgfm": _GRAVITY, "lbf·ft, ft·lbf, lb·ft, ft·lb, ft·lbs": _LBF * _FOOT,
        "lbf·in, in·lbf, lb·in, in·lb": _LBF * _INCH,
    },
    Dimension.ROTATION: {
        "rpm, 1/min, /min, min-1, r/min, rev/min, U/min, tr/min": 1 / _MINUTE, "rev/s, r/s, rps": 1.0,
        "rad/s": 1 / math.tau,
    },
    Dimension.FREQUENCY: {"Hz, hertz": 1.0},
    Dimension.RATIO: {"%, percent, pct": 1e-2, "fraction, -, 1, pu": 1.0},
    Dimension.TEMPERATURE: {"K, kelvin": 1.0, _CELSIUS: 1.0, _FAHRENHEIT: 5 / 9},
    Dimension.TEMPERATURE_DIFFERENCE: {"K, kelvin": 1.0, "mK": 1e-3, _CELSIUS: 1.0, _FAHRENHEIT: 5 / 9},
    Dimension.TIME: {
        "ms, msec": 1e-3, "s, sec, secs, second, seconds": 1.0, "min, mins, minute, minutes": _MINUTE,
        "h, hr, hrs, hour, hours": _HOUR, "d, day, days": _DAY, "week, weeks, wk": 7 * _DAY,
        "year, years, yr, y": 365.25 * _DAY,
    },
    Dimension.CURRENT: {"A, amp, amps": 1.0, "mA": 1e-3, "kA": 1e3},
    Dimension.VOLTAGE: {"V, volt, volts, VAC": 1.0, "kV": 1e3},
    Dimension.VELOCITY: {"m/s, m/sec": 1.0, "mm/s": 1e-3, "km/s": 1e3, "ft/s, ft/sec, fps": _FOOT, "in/s": _INCH},
    Dimension.DENSITY: {"kg/m3": 1.0, "g/cm3, kg/dm3, kg/l, t/m3": 1e3, "lb/ft3": _POUND / _FOOT**3},
    Dimension.VISCOSITY: {"Pa·s": 1.0, "mPa·s": 1e-3, "cP": 1e-3},
    Dimension.KINEMATIC_VISCOSITY: {"m2/s": 1.0, "mm2/s": 1e-6, "cSt": 1e-6},
    Dimension.VOLUME: _VOLUMES,
    Dimension.INERTIA: {"kg·m2": 1.0, "lb·ft2": _POUND * _FOOT**2},
    Dimension.DATA_SIZE: {
        "B, bytes": 1.0, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12,
        "KiB": 2.0**10, "MiB": 2.0**20, "GiB": 2.0**30, "TiB": 2.0**40,
    },
}  # fmt: skip
_KELVIN_AT_ZERO = {_CELSIUS: 273.15, _FAHRENHEIT: 459.67 * 5 / 9}

# The units that messages suggest.
_USUAL = {
    Dimension.LENGTH: "m, mm, ft, in", Dimension.FLOW: "m3/h, l/s, gpm", Dimension.MASS_FLOW: "kg/h, kg/s",
    Dimension.PRESSURE: "bar, kPa, psi", Dimension.POWER: "kW, hp", Dimension.TORQUE: "Nm, lbf·ft",
    Dimension.ROTATION: "rpm", Dimension.FREQUENCY: "Hz", Dimension.RATIO: "%", Dimension.TEMPERATURE: "degC, degF",
    Dimension.TEMPERATURE_DIFFERENCE: "K, mK", Dimension.TIME: "s, min, h, d", Dimension.CURRENT: "A",
    Dimension.VOLTAGE: "V, kV", Dimension.VELOCITY: "m/s, ft/s", Dimension.DENSITY: "kg/m3, lb/ft3",
    Dimension.VISCOSITY: "mPa·s, cP", Dimension.KINEMATIC_VISCOSITY: "cSt", Dimension.DATA_SIZE: "MB, GB",
    Dimension.VOLUME: "m3, l, gal", Dimension.INERTIA: "kg·m2, lb·ft2",
}  # fmt: skip

_PRESSURE_MARK = re.compile(r"(.+?),?[(\[]?(absolute|abs|a|gauge|gage|g)[)\]]?", re.IGNORECASE)
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL | re.ASCII)
_HEADING = re.compile(r"(.*?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)


def parse_unit(text: str, *dimensions: Dimension) -> Unit:
    """The unit that `text` names, of the first of `dimensions` that fits, or of any where none is given."""
    text = text.strip()
    matches = _matches(text)
    for dimension in dimensions or tuple(Dimension):
        fitting = [unit for unit in matches if unit.dimension is dimension]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            choices = _either([unit.symbol for unit in fitting])
            raise ValueError(f'"{text}" could be {choices}; write it with the letter case that you mean')
    if Dimension.PRESSURE in dimensions:
        for unit in matches:
            if unit.dimension is Dimension.LENGTH:
                return Unit(unit.symbol, Dimension.PRESSURE, unit.factor * _WATER)
    if matches:
        fault = f'"{text}" is a {matches[0].dimension}'
    else:
        fault = f'"{text}" is not a known unit' if text else "the unit is missing"
    raise ValueError(f"{fault}; {units_needed(*dimensions)}" if dimensions else fault)


def parse_quantity(text: str, *dimensions: Dimension) -> Quantity:
    """A number with its unit, such as "2900 rpm", "60%" or "1,5 m"."""
    text = text.strip().replace("−", "-")
    example = usual_unit(*dimensions)
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise ValueError(f'"{text}" is not a number with a unit, such as "10 {example}"')
    number, unit_text = match.groups()
    if not unit_text:
        raise ValueError(f'"{text}" has no unit; write it as in "{text} {example}"')
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
        whole, decimal = number.replace(",", ""), number.replace(",", ".")
        raise ValueError(f'"{text}" can be read in two ways; write "{whole} {unit_text}" or "{decimal} {unit_text}"')
    if re.match(r"\d{3}\b", unit_text):
        raise ValueError(f'"{text}" has a space in its number; write "{number}{unit_text}"')
    unit = parse_unit(unit_text, *dimensions)
    try:
        value = unit.to_si(float(number.replace(",", ".")))
    except ValueError:
        raise ValueError(f'"{number}" is not a number; write it without thousands separators, as in 1234.5') from None
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large; write a finite number, such as "10 {example}"')
    return Quantity(value, unit)


def split_heading(text: str) -> tuple[str, str | None]:
    """The name, in lower snake case, and the unit's text, of a heading `name [unit]` or `name (unit)`."""
    name, unit_text = text.strip(), None
    if match := _HEADING.fullmatch(name):
        name, unit_text = match[1], (match[2] or match[3] or "").strip() or None
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name)).strip("_").lower(), unit_text


def is_unit(text: str) -> bool:
    """Whether `text` names a unit of any dimension."""
    return bool(_matches(text))


def usual_unit(*dimensions: Dimension) -> str:
    """A unit to show in an example."""
    return _USUAL[dimensions[0] if dimensions else Dimension.LENGTH].split(", ")[0]


def units_needed(*dimensions: Dimension) -> str:
    """The end of a message about a wrong unit, such as "a flow needs m3/h, l/s or gpm"."""
    symbols = dict.fromkeys(symbol for dimension in dimensions for symbol in _USUAL[dimension].split(", "))
    return f"a {dimensions[0]} needs {_either(list(symbols))}"


def _either(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def _plain(text: str) -> str:
    """A spelling without its typography: m³ is m3, N·m is Nm, and °C is degC."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("°", "deg").replace("−", "-")
    return re.sub(r"[\s·⋅*^._]|(?<=[a-zA-Z])-(?=[a-zA-Z])", "", text.replace(" per ", "/"))


def _matches(text: str) -> list[Unit]:
    """Every unit that `text` may name."""
    plain = _plain(text)
    if units := _spelt(plain):
        return units
    if mark := _PRESSURE_MARK.fullmatch(plain):
        absolute = mark[2][0] in "aA"
        return [
            replace(unit, symbol=unit.symbol + "a", absolute=True) if absolute else unit
            for unit in _spelt(mark[1])
            if unit.dimension is Dimension.PRESSURE
        ]
    return []


def _spelt(plain: str) -> list[Unit]:
    """The units with this spelling. Letter case counts only where it tells two of one dimension apart."""
    candidates = _by_folded_spelling().get(plain.casefold(), [])
    exact = [unit for spelling, unit in candidates if spelling.partition("/")[0] == plain.partition("/")[0]]
    settled = {unit.dimension for unit in exact}
    return list(dict.fromkeys(exact + [unit for _, unit in candidates if unit.dimension not in settled]))


@cache
def _by_folded_spelling() -> dict[str, list[tuple[str, Unit]]]:
    index: dict[str, list[tuple[str, Unit]]] = {}
    for spelling, unit in _spellings():
        index.setdefault(spelling.casefold(), []).append((spelling, unit))
    return index


def _spellings() -> Iterator[tuple[str, Unit]]:
    for dimension, factors in _FACTORS.items():
        for names, factor in factors.items():
            offset = _KELVIN_AT_ZERO.get(names, 0.0) if dimension is Dimension.TEMPERATURE else 0.0
            spellings = names.split(", ")
            unit = Unit(spellings[0], dimension, factor, offset)
            yield from ((_plain(spelling), unit) for spelling in spellings)
