"""The kinds of value in a settings file. Quantities are written with their unit and held in SI."""

import math
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from station.config.section import context_of
from station.tables.units import Dimension, parse_quantity


def quantity(
    dimension: Dimension, lowest: float = -math.inf, highest: float = math.inf, expected: str = ""
) -> BeforeValidator:
    def parse(written: object) -> float:
        if not isinstance(written, str):
            raise ValueError("expected one number with its unit")
        value = parse_quantity(written, dimension).value
        if not lowest <= value <= highest:
            raise ValueError(f'"{written}" is out of range; it must be {expected}')
        return value

    return BeforeValidator(parse)


def positive(dimension: Dimension) -> BeforeValidator:
    return quantity(dimension, 1e-12, expected="above zero")


def not_negative(dimension: Dimension) -> BeforeValidator:
    return quantity(dimension, 0.0, expected="zero or more")


def _gauge_pressure(written: object) -> float:
    value, unit = parse_quantity(str(written), Dimension.PRESSURE)
    if unit.absolute or value < -110e3:
        raise ValueError(f'"{written}" is not a gauge pressure; a vacuum is written as in "-0.3 bar"')
    return value


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return context_of(info).folder / Path(str(path).replace("\\", "/")).expanduser()


def _name(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable():
        raise ValueError("a name must be printable text, with no space at either end")
    if "/" in name or name in (".", "..") or name.endswith("\\"):
        raise ValueError('a name is part of addresses, so it cannot hold "/", end in "\\", or be "." or ".."')
    return name


def _known_version(version: int) -> int:
    if version != 1:
        raise ValueError(f"this release reads version 1, not {version}")
    return version


def _whole_number(written: object) -> object:
    return int(written, 16) if isinstance(written, str) and written.lower().startswith("0x") else written


Height = Annotated[float, quantity(Dimension.LENGTH)]
Length = Annotated[float, not_negative(Dimension.LENGTH)]
Diameter = Annotated[float, quantity(Dimension.LENGTH, 0.001, 15.0, "between 1 mm and 15 m")]
Flow = Annotated[float, positive(Dimension.FLOW)]
Pressure = Annotated[float, positive(Dimension.PRESSURE)]
GaugePressure = Annotated[float, BeforeValidator(_gauge_pressure)]
Power = Annotated[float, positive(Dimension.POWER)]
Speed = Annotated[float, positive(Dimension.ROTATION)]
Frequency = Annotated[float, positive(Dimension.FREQUENCY)]
Share = Annotated[float, not_negative(Dimension.RATIO)]
Efficiency = Annotated[float, quantity(Dimension.RATIO, 0.2, 1.0, "between 20 % and 100 %")]
Delay = Annotated[float, quantity(Dimension.TIME, 0.0, 1e10, "between 0 s and 300 years")]
Span = Annotated[float, quantity(Dimension.TIME, 1.0, 1e9, "between 1 s and 30 years")]
Interval = Annotated[float, quantity(Dimension.TIME, 0.01, 86_400.0, "between 10 ms and a day")]
RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]
Name = Annotated[str, AfterValidator(_name)]
WholeNumber = Annotated[int, BeforeValidator(_whole_number)]
Number = Annotated[float, BeforeValidator(_whole_number)]
Version = Annotated[int, AfterValidator(_known_version)]
