"""Pumps as their maker rated them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, ValidationInfo

from station.config.section import Section, context_of, refusal
from station.config.values import Diameter, Flow, Frequency, Speed
from station.errors import InputError
from station.hydraulics.curve import PumpCurve, fit_curve
from station.tables.curves import CurveError, curve_from_columns, read_curve


def _fitted_curve(written: object, info: ValidationInfo) -> PumpCurve:
    try:
        if isinstance(written, str):
            points = read_curve(context_of(info).folder / written.replace("\\", "/"))
        elif isinstance(written, Mapping):
            points = curve_from_columns(plain_columns(written))
        else:
            raise ValueError("expected a file's name, or columns such as flow [m3/h]: [0, 30, 60]")
    except CurveError as error:
        raise refusal(((heading,) if heading else (), text) for heading, text in error.by_heading) from None
    except InputError as error:
        raise refusal(((), problem) for problem in error.problems) from None
    return fit_curve(points["head"], points.get("efficiency"), points.get("shaft_power"), points.get("npshr"))


def plain_columns(written: Mapping[str, object]) -> dict[str, list[str | None]]:
    """An inline table, once each column is known to be a flat list."""
    columns = {
        heading: cells
        for heading, cells in written.items()
        if isinstance(cells, list) and all(cell is None or isinstance(cell, str) for cell in cells)
    }
    if wrong := [heading for heading in written if heading not in columns]:
        raise refusal(((heading,), "expected a list of numbers, such as [0, 30, 60]") for heading in wrong)
    return columns


class CentrifugalModel(Section):
    kind: Literal["centrifugal"] = "centrifugal"
    rated_speed: Speed
    rated_frequency: Frequency | None = None
    impeller: Diameter | None = None
    stages: Annotated[int, Field(ge=1, le=1000)] = 1
    curve: Annotated[PumpCurve, PlainValidator(_fitted_curve)]
    bep_flow: Flow | None = None
    speed_correction: bool = True

    def curve_with(self, impeller: float | None = None) -> PumpCurve:
        """The whole pump's curve: with all its stages, and with a trimmed impeller if one is named."""
        trim = impeller / self.impeller if impeller and self.impeller else 1.0
        return _built_curve(self.curve, self.stages, self.bep_flow, trim)


@cache
def _built_curve(curve: PumpCurve, stages: int, bep_flow: float | None, trim: float) -> PumpCurve:
    """Cached, so that a fleet of one model shares one table."""
    if bep_flow is not None:
        curve = replace(curve, bep_flow=bep_flow, bep_is_estimated=False)
    curve = curve.with_stages(stages)
    return curve if trim == 1 else curve.trimmed(trim)
