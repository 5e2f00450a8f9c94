"""A liquid other than water."""

from typing import Annotated

from pydantic import PlainValidator

from station.config.section import Section
from station.config.values import not_negative, quantity
from station.hydraulics.arrays import floats
from station.hydraulics.liquids import WATER_BULK_MODULUS, Liquid
from station.tables.units import Dimension, Quantity, parse_quantity


def _viscosity(written: object) -> Quantity:
    viscosity = parse_quantity(str(written), Dimension.VISCOSITY, Dimension.KINEMATIC_VISCOSITY)
    if viscosity.value <= 0:
        raise ValueError(f'"{written}" is out of range; it must be above zero')
    return viscosity


class OtherLiquid(Section):
    """At its working temperature. The vapour pressure is absolute."""

    density: Annotated[float, quantity(Dimension.DENSITY, 300.0, 15e3, "between 300 and 15000 kg/m3")]
    viscosity: Annotated[Quantity, PlainValidator(_viscosity)]
    vapour_pressure: Annotated[float, not_negative(Dimension.PRESSURE)]
    bulk_modulus: Annotated[float, quantity(Dimension.PRESSURE, 1e7, 1e11, "between 0.01 and 100 GPa")] = (
        WATER_BULK_MODULUS
    )

    @property
    def properties(self) -> Liquid:
        return Liquid(*floats([self.density, self.dynamic_viscosity, self.vapour_pressure]))

    @property
    def dynamic_viscosity(self) -> float:
        value, unit = self.viscosity
        return value if unit.dimension == Dimension.VISCOSITY else value * self.density
