"""How field tests are judged."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator

from station.config.section import Section
from station.config.values import Delay, Efficiency, Flow, Interval, Length, quantity
from station.tables.units import Dimension

Grade = Literal["1U", "1E", "1B", "2B", "2U", "3B"]
Deviation = Annotated[float, quantity(Dimension.RATIO, -0.5, 0.5, "between -50 % and 50 %")]


class Bounds(NamedTuple):
    flow: tuple[float, float]
    head: tuple[float, float]
    power: float
    efficiency: float


# ISO 9906:2012, as secondary sources give it.
GRADES: dict[str, Bounds] = {
    "1U": Bounds((0.0, 0.10), (0.0, 0.06), 0.10, 0.0),
    "1E": Bounds((-0.05, 0.05), (-0.03, 0.03), 0.04, 0.0),
    "1B": Bounds((-0.05, 0.05), (-0.03, 0.03), 0.04, -0.03),
    "2B": Bounds((-0.08, 0.08), (-0.05, 0.05), 0.08, -0.05),
    "2U": Bounds((0.0, 0.16), (0.0, 0.10), 0.16, -0.05),
    "3B": Bounds((-0.09, 0.09), (-0.07, 0.07), 0.09, -0.07),
}


def _both_ways(written: object) -> object:
    return [f"-{written}", written] if isinstance(written, str) else written


Band = Annotated[tuple[Deviation, Deviation], BeforeValidator(_both_ways)]


class Tolerances(Section):
    flow: Band | None = None
    head: Band | None = None
    power: Deviation | None = None
    efficiency: Deviation | None = None


class Guarantee(Section):
    flow: Flow
    head: Length | None = None
    efficiency: Efficiency | None = None


class FieldTest(Section):
    grade: Grade = "2B"
    tolerances: Tolerances = Tolerances.model_construct()
    hours_per_year: Annotated[float, quantity(Dimension.TIME, 0.0, 8784 * 3600.0, "at most a year")] = 4000 * 3600.0
    averaging: Interval = 20.0
    time_limit: Interval = 7200.0
    shutoff_limit: Delay = 60.0

    @property
    def bounds(self) -> Bounds:
        usual, own = GRADES[self.grade], self.tolerances
        return Bounds(
            (min(own.flow), max(own.flow)) if own.flow else usual.flow,
            (min(own.head), max(own.head)) if own.head else usual.head,
            usual.power if own.power is None else abs(own.power),
            usual.efficiency if own.efficiency is None else -abs(own.efficiency),
        )

    @property
    def name(self) -> str:
        return "the configured tolerances" if self.tolerances.model_fields_set else f"ISO 9906 grade {self.grade}"
