"""Valves and strainers that have instruments of their own."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PlainValidator

from station.config.alarms import DEFAULT_ALARMS, Alarms
from station.config.section import Context, Problem, Section, Written
from station.config.signals import ValveSignals
from station.config.values import Diameter, Efficiency, Flow
from station.hydraulics.arrays import Array, floats
from station.hydraulics.valves import CV_FOR_EACH_KV, FITTINGS, equal_percentage, fitting_k, kv_of_k
from station.tables.units import Dimension, parse_quantity

ValveType = Literal[
    "gate", "globe", "ball", "butterfly", "swing_check", "lift_check", "foot_hinged", "foot_poppet",
    "strainer", "reducing", "sustaining", "flow_control", "level",
]  # fmt: skip
HELD_SIGNALS = {"reducing": "downstream_pressure", "sustaining": "upstream_pressure", "flow_control": "flow"}
WITHOUT_TRAVEL = ("strainer", "swing_check", "lift_check", "foot_hinged", "foot_poppet")
OPENINGS = np.linspace(0, 1, 101)

Positive = Annotated[float, Field(gt=0)]


def _characteristic(written: object) -> Array:
    """The share of the open Kv at each of OPENINGS."""
    if written in ("linear", "equal_percentage"):
        return floats(OPENINGS if written == "linear" else np.r_[0.0, equal_percentage(OPENINGS[1:])])
    if not isinstance(written, dict):
        raise ValueError("expected linear, equal_percentage, or shares of the open Kv such as {25 %: 8 %, 50 %: 30 %}")
    table = {0.0: 0.0, 1.0: 1.0}
    for pair in written.items():
        opening, share = (parse_quantity(str(each), Dimension.RATIO).value for each in pair)
        table[opening] = share
    openings, shares = floats(sorted(table.items())).T
    if openings[0] < 0 or openings[-1] > 1 or shares[0] < 0 or (np.diff(shares) < 0).any():
        raise ValueError("the share of the open Kv must rise with the opening, and both lie between 0 and 100 %")
    return floats(np.interp(OPENINGS, openings, shares))


class Valve(Section):
    type: ValveType
    diameter: Diameter
    kv: Flow | None = None
    cv: Positive | None = None
    k: Positive | None = None
    characteristic: Annotated[Array | None, PlainValidator(_characteristic)] = None
    critical_sigma: Positive | None = None
    flow_of: str | None = None
    pumping_efficiency: Efficiency = 0.7
    signals: ValveSignals = ValveSignals.model_construct()
    alarms: Alarms = DEFAULT_ALARMS

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if len(ratings := [key for key in ("kv", "cv", "k") if key in written]) > 1:
            yield (ratings[1],), 'give just one of "kv", "cv" and "k"'

    def inconsistencies(self) -> Iterator[Problem]:
        if self.flow_of is not None and self.signals.flow is not None:
            yield ("flow_of",), 'the valve has a "flow" of its own'
        if (setting := self.signals.setting) is None or setting.unit is None:
            return
        if (held := HELD_SIGNALS.get(self.type)) is None:
            yield ("signals", "setting"), f"only these types hold a setting: {', '.join(HELD_SIGNALS)}"
        elif (setting.unit.dimension == Dimension.PRESSURE) == (held == "flow"):
            yield ("signals", "setting"), f"a {self.type} valve holds its {held}, so give the setting as such"

    @property
    def open_kv(self) -> float | None:
        """As rated, or else as is usual for its type. In m³/s."""
        if self.kv or self.cv:
            return self.kv or (self.cv or 0.0) / CV_FOR_EACH_KV / 3600
        k = self.k or (fitting_k(self.type, self.diameter) if self.type in FITTINGS else None)
        return None if k is None else float(kv_of_k(k, self.diameter))
