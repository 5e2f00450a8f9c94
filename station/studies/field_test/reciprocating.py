"""A piston pump's field test: its slip against the pressure that it works at."""

import math
from collections.abc import Iterator

import numpy as np

from station.config.installed import ReciprocatingPump
from station.config.root import Config
from station.errors import InputError
from station.hydraulics.arrays import Array, Mask, first_known
from station.monitor.records import Records
from station.monitor.uncertainty import quadrature, stated_accuracy
from station.studies.field_test.document import Document, in_units
from station.studies.field_test.sheet import Sheet
from station.studies.readings import Series, assess_series

_POSSIBLE_SLIPS = (-0.25, 1.0)
_LEAST_SPREAD = 0.2  # of the highest pressure, for a slope to mean something
_LARGE_LOSS = 0.15  # of efficiency; the expected one is rough
_BAR = 1e5


def evaluate_slip(config: Config, pump: ReciprocatingPump, sheet: Sheet) -> Document:
    rows = len(sheet.places)
    records = assess_series(config, pump, sheet.series | {"running": Series(np.ones(rows), None)}, bounded=False)[
        1
    ].pumps
    slip, expected, head, flow, speed = (
        records.si(name)[:, 0] for name in ("slip_pct", "expected_slip_pct", "head_m", "flow_m3h", "speed_rpm")
    )
    if np.isnan(slip).all():
        lacking = "speed" if np.isnan(speed).all() else "flow"
        raise InputError(f"the readings give no slip: add a column of {lacking}")
    pressure = first_known(head * pump.liquid_at().weight, records.si("discharge_pressure_kpa")[:, 0])
    doubt = (1 - slip) * quadrature(_error_share(pump, "flow", flow), _error_share(pump, "speed", speed))
    reasons = [_fault_of(records, row) for row in range(rows)]
    used = np.array([reason is None for reason in reasons])
    slope, at_zero = _line(pressure[used], slip[used])
    excess, limit = slip - expected, pump.alarms.rising_slip.limit
    worst = _judged_point(pressure, excess, used)
    deviation, uncertainty = (excess[worst], doubt[worst]) if used.any() else (math.nan, math.nan)
    verdict = (
        "pass"
        if abs(deviation) + uncertainty <= limit
        else "fail"
        if deviation - uncertainty > limit
        else "inconclusive"
    )
    show, efficiency = config.display, records.si("efficiency_deviation_pts")[:, 0]
    known = efficiency[used & np.isfinite(efficiency)]
    return {
        "kind": "reciprocating",
        "station": pump.station_name,
        "pump": pump.name,
        "model": pump.pump.model,
        "verdict": verdict,
        "compared_with": f"the expected slip, and {show.points(limit)} more",
        "reason": f"At {show.pressure(pressure[worst])} the slip is {show.fine_percent(slip[worst])} ± "
        f"{show.points.number(uncertainty)}, where {show.fine_percent(expected[worst])} is expected."
        if used.any()
        else "No point is sound.",
        "cause": _cause(verdict, deviation, slope * pressure[worst]),
        **in_units(
            head_deviation_pct=math.nan,
            efficiency_deviation_pts=known.mean() if known.size else math.nan,
            slip_deviation_pts=deviation,
            slip_uncertainty_pts=uncertainty,
            slip_without_pressure_pct=at_zero,
            slip_for_each_bar_pts=slope * _BAR,
            rated_speed_rpm=pump.rated_speed,
        ),
        "points": [
            _point(records, row, pump)
            | in_units(pressure_rise_kpa=pressure[row], slip_uncertainty_pts=doubt[row])
            | {"used": reason is None, "warning": reason}
            for row, reason in enumerate(reasons)
        ],
        "readings": sheet.points(),
        "warnings": list(_warnings(sheet, reasons, slope, float(known.mean()) if known.size else 0.0)),
    }


def _error_share(pump: ReciprocatingPump, signal: str, reading: Array) -> Array:
    share, amount = stated_accuracy(pump, signal)
    return quadrature(share, amount / np.maximum(np.abs(reading), 1e-12))


def _fault_of(records: Records, row: int) -> str | None:
    slip, efficiency, speed, limit = (
        records.si(name)[row, 0] for name in ("slip_pct", "efficiency_pct", "speed_rpm", "max_speed_rpm")
    )
    if math.isnan(slip):
        return "it lacks a flow or a speed"
    if not _POSSIBLE_SLIPS[0] < slip < _POSSIBLE_SLIPS[1] or efficiency > 1:
        return "its readings are impossible; check their units, and that the speed is the crank's"
    return "the liquid separates at this speed, and that loses flow too" if speed > limit else None


def _line(pressure: Array, slip: Array) -> tuple[float, float]:
    known = np.isfinite(pressure)
    if known.sum() < 2 or np.ptp(pressure[known]) <= _LEAST_SPREAD * np.abs(pressure[known]).max():
        return math.nan, math.nan
    slope, at_zero = np.polyfit(pressure[known], slip[known], 1)
    return float(slope), float(at_zero)


def _judged_point(pressure: Array, excess: Array, used: Mask) -> int:
    """Leaks show most at the highest pressure."""
    by = pressure if np.isfinite(pressure[used]).any() else excess
    return int(np.argmax(np.where(used & np.isfinite(by), by, -np.inf)))


def _cause(verdict: str, deviation: float, by_pressure: float) -> str:
    if verdict == "pass":
        return "None: the valves and the packing hold."
    if verdict == "inconclusive":
        if deviation < 0:
            return "It gives more than expected: check the flow meter and the model, or it is running into a low head."
        return "Not known. Take points at a higher pressure, or with a better flow meter."
    if math.isnan(by_pressure):
        return "Worn valves or packing, or air in the liquid. Points at several pressures would tell which."
    if by_pressure > deviation / 2:
        return (
            "The slip grows with the pressure, so it is a leak: worn valves or packing, or a relief valve that weeps."
        )
    return "The slip hardly depends on the pressure: valves that close late, air in the liquid, or the flow meter."


def _point(records: Records, row: int, pump: ReciprocatingPump) -> Document:
    record = {
        name: each for name, each in records.record(row, 0).items() if name not in ("time", "station", "pump", "state")
    }
    flow, head, power, speed = (
        records.si(name)[row, 0] for name in ("flow_m3h", "head_m", "shaft_power_kw", "speed_rpm")
    )
    # At one head, flow and power follow the speed.
    factor = pump.rated_speed / speed if speed > 0 else math.nan
    return record | {"at_rated_speed": in_units(flow_m3h=flow * factor, head_m=head, shaft_power_kw=power * factor)}


def _warnings(sheet: Sheet, reasons: list[str | None], slope: float, efficiency_deviation: float) -> Iterator[str]:
    if efficiency_deviation < -_LARGE_LOSS:
        yield (
            f"Its efficiency is {-100 * efficiency_deviation:.0f} points below the expected, which the verdict "
            "does not "
            "judge. Look for tight packing or a failing bearing, and check the power meter."
        )
    for place, reason in zip(sheet.places, reasons, strict=True):
        if reason:
            yield f"{place}: {reason}. It is left out."
    if math.isnan(slope):
        yield "Slip against pressure takes sound points at clearly different pressures."
