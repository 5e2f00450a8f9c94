"""Pipes, and the valves and fittings in them."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PlainValidator

from station.config.document import Place
from station.config.liquids import OtherLiquid
from station.config.section import Context, Problem, Section, Written, refusal
from station.config.values import Diameter, Height, Length, Pressure, quantity
from station.errors import nearest_hint
from station.hydraulics.pipes import Pipe
from station.hydraulics.surge.waves import MODULI, wave_speed
from station.hydraulics.valves import FITTINGS, fitting_k
from station.tables.units import Dimension

Roughness = Annotated[float, quantity(Dimension.LENGTH, 0.0, 0.03, "between 0 and 30 mm")]
LossCoefficient = Annotated[float, Field(ge=0)]


def _counted_names(written: object, place: Place = ()) -> Iterator[tuple[Place, str, object]]:
    if isinstance(written, Mapping):
        yield from (((*place, name), name, count) for name, count in written.items())
    elif isinstance(written, list) and not place:
        for index, entry in enumerate(written):
            yield from _counted_names(entry, (index,))
    else:
        yield place, str(written), "1"


def _fittings(written: object) -> dict[str, int]:
    counts: dict[str, int] = {}
    problems: list[Problem] = []
    for place, text, count in _counted_names(written):
        if (name := re.sub(r"[\s-]+", "_", text.lower()).replace("_valve", "")) not in FITTINGS:
            problems.append((place, f'no fitting is named "{text}"; {nearest_hint(name, FITTINGS)}'))
        elif not re.fullmatch(r"[0-9]{1,6}", str(count)):
            problems.append((place, "expected how many there are, as in elbow_90: 4"))
        else:
            counts[name] = counts.get(name, 0) + int(str(count))
    if problems:
        raise refusal(problems)
    return counts


class Lossy(Section):
    """What makes a pipe lose head. `k` and the `fittings` add up."""

    length: Length = 0.0
    roughness: Roughness = 0.1e-3
    friction_factor: Annotated[float, Field(ge=0, le=10)] | None = None
    k: LossCoefficient = 0.0
    fittings: Annotated[dict[str, int], PlainValidator(_fittings)] = Field(default_factory=dict)

    def pipe_of(self, diameter: float) -> Pipe:
        k = self.k + sum(count * fitting_k(name, diameter) for name, count in self.fittings.items())
        factor = math.nan if self.friction_factor is None else self.friction_factor
        return Pipe(self.length, diameter, self.roughness, k, factor)


def _material(written: str) -> str:
    name = re.sub(r"[\s-]+", "_", written.lower())
    if (name := {"hdpe": "pe", "upvc": "pvc", "pvc_u": "pvc"}.get(name, name)) not in MODULI:
        raise ValueError(f'no material is named "{written}"; {nearest_hint(name, MODULI)}')
    return name


class MainPipe(Lossy):
    length: Length
    diameter: Diameter
    rating: Pressure | None = None
    wave_speed: Annotated[float, quantity(Dimension.VELOCITY, 20.0, 2000.0, "between 20 and 2000 m/s")] | None = None
    material: Annotated[str, AfterValidator(_material)] | None = None
    youngs_modulus: Annotated[float, quantity(Dimension.PRESSURE, 1e7, 1e12, "between 0.01 and 1000 GPa")] | None = None
    wall: Annotated[float, quantity(Dimension.LENGTH, 1e-4, 1.0, "between 0.1 mm and 1 m")] | None = None

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if "wave_speed" not in written and ("wall" in written) != (
            "material" in written or "youngs_modulus" in written
        ):
            yield (), 'the wave speed needs both a "wall" and a "material" (or "youngs_modulus")'

    def wave_speed_in(self, liquid: OtherLiquid | None) -> float | None:
        modulus = self.youngs_modulus or MODULI.get(self.material or "")
        if self.wave_speed or not (modulus and self.wall):
            return self.wave_speed
        of_liquid = (liquid.density, liquid.bulk_modulus) if liquid else ()
        return float(wave_speed(self.diameter, self.wall, modulus, *of_liquid))

    @property
    def pipe(self) -> Pipe:
        return self.pipe_of(self.diameter)


class Branch(Lossy):
    """A pump's own suction or discharge pipe. Its steady losses count only where a level stands in for a gauge."""

    diameter: Diameter | None = None
    gauge_height: Height = 0.0
    air_vessel_at: Length | None = None

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if "diameter" not in written and not {"length", "k", "fittings"}.isdisjoint(written):
            yield (), 'the losses of a pipe need its "diameter"'
        if "air_vessel_at" in written and "length" not in written:
            yield ("air_vessel_at",), 'it needs the "length" of the whole pipe'

    def inconsistencies(self) -> Iterator[Problem]:
        if self.air_vessel_at is not None and self.air_vessel_at > self.length:
            yield ("air_vessel_at",), 'it is measured from the pump, and cannot be more than the "length"'

    @property
    def pipes(self) -> list[Pipe]:
        if self.diameter is None or not (self.length or self.k or self.fittings):
            return []
        return [self.pipe_of(self.diameter)]


class DischargeBranch(Branch):
    rises: Literal["first", "last"] = "last"
