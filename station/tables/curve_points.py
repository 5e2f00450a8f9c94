"""What a pump's rated curve holds, whichever kind of file it came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from station.hydraulics.fitting import Points, tidy
from station.hydraulics.liquids import water
from station.tables.sheet import Wanted
from station.tables.units import Dimension

QUANTITIES: Wanted = {
    "flow": (Dimension.FLOW,),
    "head": (Dimension.LENGTH,),
    "efficiency": (Dimension.RATIO,),
    "shaft_power": (Dimension.POWER,),
    "npshr": (Dimension.LENGTH,),
}
SYNONYMS = {
    synonym: name
    for name, synonyms in {
        "flow": "q flow_rate flowrate capacity discharge volume_flow",
        "head": "h total_head tdh pump_head total_dynamic_head",
        "efficiency": "eta η eff pump_efficiency eta_pump",
        "shaft_power": "p p2 power shaftpower brake_power bhp absorbed_power pump_power",
        "npshr": "npsh npsh3 npsh_3 npsh3% npsh_r npsh_req npshreq npsh_required required_npsh",
    }.items()
    for synonym in synonyms.split()
}
MEANINGS = {name: name for name in QUANTITIES} | SYNONYMS

_SMALLEST, _LARGEST = 1e-24, 1e10
_DOUBTFUL_RATIO, _IMPOSSIBLE_RATIO = 1.05, 1.5


class CurvePoints(NamedTuple):
    """Flows and values in SI, for each of head, efficiency, shaft_power and npshr that the curve gives."""

    points: dict[str, Points]
    notes: Sequence[str] = ()
    """For people: what in the file was left out or is doubtful."""


def check_sizes(points: dict[str, Points]) -> None:
    """No pump comes near these bounds, and beyond them the fit would overflow."""
    for name, pair in points.items():
        numbers = np.concatenate(pair)
        if ((numbers > _LARGEST) | ((numbers > 0) & (numbers < _SMALLEST))).any():
            raise ValueError(f"the curve's {name} has a point far too large or too small for a pump; check its numbers")


def power_notes(points: dict[str, Points]) -> list[str]:
    """Efficiency and power each follow from the other, so a curve with both checks its own units."""
    if not {"efficiency", "shaft_power"} <= points.keys():
        return []
    flows, stated = points["efficiency"]
    head, power = (np.interp(flows, *tidy(points[name]), left=0, right=0) for name in ("head", "shaft_power"))
    rows = np.flatnonzero((flows > 0) & (stated > 0) & (head > 0) & (power > 0))
    if not len(rows):
        return []
    best = rows[np.argmax(stated[rows])]
    implied = float(water().weight) * flows[best] * head[best] / power[best]
    ratio = max(implied / stated[best], stated[best] / implied)
    finding = f"the curve's flow, head and power give an efficiency of {implied:.1%} where it states {stated[best]:.1%}"
    if ratio > _IMPOSSIBLE_RATIO:
        raise ValueError(f"{finding}; check their units")
    return [f"{finding}; the stated one is used"] if ratio > _DOUBTFUL_RATIO else []
