"""The present curves against a grade's tolerances, in the manner of ISO 9906."""

import math
from typing import Literal, NamedTuple

import numpy as np

from station.config.field_test import Bounds
from station.config.installed import CentrifugalPump
from station.hydraulics.arrays import Array, Mask
from station.monitor.uncertainty import quadrature
from station.studies.field_test.points import Points
from station.studies.field_test.present import PresentCurves

Verdict = Literal["pass", "fail", "inconclusive"]


class GuaranteePoint(NamedTuple):
    flow: float
    head: float
    efficiency: float

    @classmethod
    def of(cls, pump: CentrifugalPump) -> "GuaranteePoint":
        curve, given = pump.curve, pump.pump.guarantee
        flow = given.flow if given else curve.bep_flow
        head, efficiency = (
            float(np.interp(flow, curve.flow, each, right=np.nan)) for each in (curve.head, curve.efficiency)
        )
        return cls(flow, (given and given.head) or head, (given and given.efficiency) or efficiency)


class Criterion(NamedTuple):
    """Shares of the guaranteed value."""

    name: str
    deviation: float
    uncertainty: float
    lowest: float
    highest: float
    verdict: Verdict


def compare(
    present: PresentCurves, points: Points, used: Mask, guarantee: GuaranteePoint, bounds: Bounds
) -> list[Criterion]:
    """Empty where the curves do not reach the guarantee point. Efficiency and power are left out where unknown."""
    if math.isnan(present.at(present.head, guarantee.flow) + guarantee.head):
        return []
    nearest = np.flatnonzero(used)[np.argmin(np.abs(points.rated_flow[used] - guarantee.flow))]
    flow_doubt, head_doubt = (
        points.flow_uncertainty[nearest],
        quadrature(points.head_uncertainty[nearest], present.head_error),
    )
    slope = present.at(np.gradient(present.head, present.flow), guarantee.flow) * guarantee.flow / guarantee.head
    criteria = [_duty(present, guarantee, bounds, float(quadrature(head_doubt, slope * flow_doubt)))]
    # Efficiency and power are read where the line from the origin through the guarantee point meets the curve.
    gap = present.flow * guarantee.head / guarantee.flow - present.head
    flow = float(np.interp(0.0, np.maximum.accumulate(gap), present.flow, np.nan, np.nan))
    if np.isfinite(present.power_per_weight).any() and math.isfinite(guarantee.efficiency):
        power_doubt = float(quadrature(points.power_uncertainty[nearest], present.power_error))
        measured_doubt = float(
            quadrature(
                points["efficiency_uncertainty_pts"][nearest] / points["efficiency_pct"][nearest],
                present.head_error,
                present.power_error,
            )
        )
        efficiency = present.at(present.efficiency, flow) / guarantee.efficiency - 1
        power = (
            present.at(present.power_per_weight, flow) * guarantee.efficiency / (guarantee.flow * guarantee.head) - 1
        )
        criteria.append(_within("efficiency", efficiency, measured_doubt, bounds.efficiency, math.inf))
        criteria.append(_within("power", power, power_doubt, -math.inf, bounds.power))
    return criteria


def overall(criteria: list[Criterion]) -> Verdict:
    verdicts = {each.verdict for each in criteria}
    return "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "inconclusive"


def _within(name: str, deviation: float, doubt: float, lowest: float, highest: float) -> Criterion:
    """An unknown deviation or doubt makes both comparisons false."""
    inside = lowest <= deviation - doubt and deviation + doubt <= highest
    outside = deviation + doubt < lowest or deviation - doubt > highest
    return Criterion(
        name, deviation, doubt, lowest, highest, "pass" if inside else "fail" if outside else "inconclusive"
    )


def _duty(present: PresentCurves, guarantee: GuaranteePoint, bounds: Bounds, doubt: float) -> Criterion:
    """The curve must touch the head bar or the flow bar. The flow bar is restated as the heads that touch it."""
    deviation = present.at(present.head, guarantee.flow) / guarantee.head - 1
    bar: Array = guarantee.flow * (1 + np.array(bounds.flow))
    known = np.isfinite(present.head)
    parabola = np.polynomial.Polynomial.fit(present.flow[known], present.head[known], 2)
    touching = (parabola(guarantee.flow) - parabola(bar)) / guarantee.head
    return _within("head", deviation, doubt, min(bounds.head[0], touching.min()), max(bounds.head[1], touching.max()))
