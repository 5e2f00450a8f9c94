"""A centrifugal pump's field test, as one document that holds all that its report needs."""

import math
from functools import partial
from typing import Any

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.root import Config
from station.display import JOULES_PER_KWH
from station.hydraulics.arrays import Array, Mask, first_known
from station.monitor.records import finite
from station.studies.field_test import findings
from station.studies.field_test.acceptance import Criterion, GuaranteePoint, compare, overall
from station.studies.field_test.document import Document, in_units
from station.studies.field_test.outliers import Doubt, find_doubts
from station.studies.field_test.points import Points, assess_points
from station.studies.field_test.present import FEWEST_POINTS, PresentCurves, fit_present
from station.studies.field_test.sheet import Sheet

_NEAR_BEP = (0.6, 1.3)
_DRAWN_POINTS = 41


def evaluate_curves(config: Config, pump: CentrifugalPump, sheet: Sheet) -> Document:
    show, settings = config.display, config.field_test
    assess = partial(assess_points, config, pump)
    points = assess(sheet.series)
    doubts = find_doubts(sheet, points, assess)
    used = np.array([not (row in doubts and doubts[row].excludes) for row in range(len(points))])
    present, guarantee = fit_present(points, used, pump.curve), GuaranteePoint.of(pump)
    criteria = compare(present, points, used, guarantee, settings.bounds) if present else []
    head = np.where(points.flow_is_measured, points.head_ratio - 1, np.nan)
    efficiency = points["efficiency_pct"] - points["expected_efficiency_pct"]
    near = used & (points["bep_ratio"] > _NEAR_BEP[0]) & (points["bep_ratio"] < _NEAR_BEP[1])
    near = near if near.any() else used
    loss, loss_doubt = -_mean(efficiency, near), _mean(points["efficiency_uncertainty_pts"], near)
    cause = findings.likely_cause(_mean(head, near), -loss, loss_doubt, bool((points["npsh_margin_m"][near] < 0).any()))
    document: Document = {
        "kind": "centrifugal",
        "station": pump.station_name,
        "pump": pump.name,
        "model": pump.pump.model,
        "verdict": overall(criteria),
        "compared_with": settings.name,
        "reason": _reason(criteria, present, guarantee, config),
        "cause": cause,
        **in_units(
            head_deviation_pct=_mean(head, used),
            efficiency_deviation_pts=_mean(efficiency, used),
            efficiency_loss_pts=loss,
            efficiency_uncertainty_pts=loss_doubt,
            rated_speed_rpm=pump.model.rated_speed,
        ),
        **_duty_and_cost(config, pump, points, used, loss if loss > loss_doubt or math.isnan(loss) else 0.0),
        "criteria": [_criterion(each) for each in criteria],
        "guarantee": in_units(
            flow_m3h=guarantee.flow,
            head_m=guarantee.head,
            efficiency_pct=guarantee.efficiency,
            flow_tolerance_pct=np.array(settings.bounds.flow),
            head_tolerance_pct=np.array(settings.bounds.head),
        ),
        **_curves(pump, present, _mean(points.weight, np.isfinite(points.weight))),
        "points": [_point(points, row, head[row], doubts.get(row)) for row in range(len(points))],
        "readings": sheet.points(),
        "warnings": [
            *(
                f"{sheet.places[row]}: {doubt.text}. {'It is left out.' if doubt.excludes else 'It is kept.'}"
                for row, doubt in sorted(doubts.items())
            ),
            *findings.cautions(points, used, set(sheet.series), show),
        ],
    }
    error, error_doubt = findings.meter_check(points, used) if "flow" in sheet.series else (math.nan, math.nan)
    document |= in_units(flow_meter_error_pct=error, flow_meter_uncertainty_pct=error_doubt)
    if abs(error) > error_doubt:
        document |= _blame_the_meter(error, error_doubt, document["warnings"], config)
    return document


def _mean(values: Array, where: Mask) -> float:
    counted = values[where & np.isfinite(values)]
    return float(counted.mean()) if counted.size else math.nan


def _reason(criteria: list[Criterion], present: PresentCurves | None, guarantee: GuaranteePoint, config: Config) -> str:
    if criteria:
        return findings.verdict_reason(criteria, config.display)
    if present is None:
        return f"A comparison takes at least {FEWEST_POINTS} sound points at different, measured flows."
    if math.isnan(guarantee.flow):
        return 'The curve has no BEP to compare at: give the pump a "guarantee".'
    return f"The points do not span the guarantee point, at {config.display.flow(guarantee.flow)} at the rated speed."


def _blame_the_meter(error: float, doubt: float, warnings: list[str], config: Config) -> Document:
    share = config.display.fine_percent
    told = (
        f"The flow meter reads {share(abs(error))} {'above' if error > 0 else 'below'} the thermodynamic flow, "
        f"beyond the uncertainty of {share(doubt)}."
    )
    return {
        "verdict": "inconclusive",
        "reason": "The two methods disagree.",
        "cause": f"{told} Calibrate it, or check the probes, before judging the pump.",
        "warnings": [*warnings, told],
        "wasted_kwh_per_year": None,
        "wasted_cost_per_year": None,
    }


def _duty_and_cost(config: Config, pump: CentrifugalPump, points: Points, used: Mask, loss: float) -> Document:
    """Throttling only lowers the flow, so the highest is the pump's own duty."""
    duty, joules = None, math.nan
    if used.any():
        row = int(np.argmax(np.where(used, points.rated_flow, -1.0)))
        duty = findings.duty_finding(points, row, pump, config.display)
        power = first_known(points["electrical_power_kw"], points["shaft_power_kw"])[row]
        joules = power * loss / (points["efficiency_pct"][row] + loss or math.nan) * config.field_test.hours_per_year
    return {
        "duty": duty,
        "hours_per_year": config.field_test.hours_per_year / 3600,
        "wasted_kwh_per_year": finite(joules / JOULES_PER_KWH),
        "wasted_cost_per_year": config.tariff and finite(config.tariff.cost(joules)),
        "currency": config.tariff and config.tariff.currency,
    }


def _criterion(each: Criterion) -> Document:
    shares = in_units(
        deviation_pct=each.deviation, uncertainty_pct=each.uncertainty, lowest_pct=each.lowest, highest_pct=each.highest
    )
    return {"name": each.name, **shares, "verdict": each.verdict}


def _curves(pump: CentrifugalPump, present: PresentCurves | None, weight: float) -> Document:
    def drawn(curve: Any, flow: Array) -> Document:
        tables = (curve.head, curve.power_per_weight * weight, curve.efficiency)
        head, power, efficiency = (np.interp(flow, curve.flow, table) for table in tables)
        return in_units(flow_m3h=flow, head_m=head, shaft_power_kw=power, efficiency_pct=efficiency)

    rated, bep = pump.curve, present.bep_index if present else None
    first, last = rated.drawn_span
    return {
        "rated_curve": drawn(rated, np.linspace(first, last, _DRAWN_POINTS)),
        "present_curve": present and drawn(present, np.linspace(present.flow[0], present.flow[-1], _DRAWN_POINTS)),
        "rated_bep": in_units(flow_m3h=rated.bep_flow, head_m=rated.bep_head, efficiency_pct=rated.bep_efficiency),
        "present_bep": None
        if present is None or bep is None
        else in_units(flow_m3h=present.flow[bep], head_m=present.head[bep], efficiency_pct=present.efficiency[bep]),
    }


def _point(points: Points, row: int, head_deviation: float, doubt: Doubt | None) -> Document:
    record = {
        name: value
        for name, value in points.records.record(row, 0).items()
        if name not in ("time", "station", "pump", "state")
    }
    at_rated = in_units(
        flow_m3h=points["flow_at_rated_speed_m3h"][row],
        head_m=points["head_at_rated_speed_m"][row],
        shaft_power_kw=points.rated_power[row],
    )
    return {
        **record,
        "at_rated_speed": at_rated,
        **in_units(
            head_deviation_pct=head_deviation,
            flow_uncertainty_pct=points.flow_uncertainty[row],
            head_uncertainty_pct=points.head_uncertainty[row],
            power_uncertainty_pct=points.power_uncertainty[row] + 0 * points.rated_power[row],
        ),
        "used": not (doubt and doubt.excludes),
        "warning": doubt and doubt.text,
    }
