"""What a test's numbers mean, in an engineer's words."""

import math
from collections.abc import Iterator

import numpy as np

from station.config.alarms import PREFERRED_REGION
from station.config.installed import CentrifugalPump
from station.display import Display
from station.hydraulics.arrays import Mask
from station.monitor.uncertainty import quadrature
from station.studies.field_test.acceptance import Criterion
from station.studies.field_test.points import Points

_SOUND_HEAD, _SOUND_EFFICIENCY = 0.03, 0.02
_LARGEST_SPEED_CHANGE = 0.2


def verdict_reason(criteria: list[Criterion], show: Display) -> str:
    def told(each: Criterion) -> str:
        if math.isnan(each.deviation + each.uncertainty):
            return f"the points do not settle the {each.name}"
        limit = each.lowest if abs(each.deviation - each.lowest) < abs(each.deviation - each.highest) else each.highest
        return (
            f"{each.name} is {100 * each.deviation:+.1f} ± {show.fine_percent(each.uncertainty)} against a limit of "
            f"{100 * limit:+.1f} %"
        )

    for verdict, opening in (("fail", "Outside the tolerance"), ("inconclusive", "Too close to call")):
        if worst := [told(each) for each in criteria if each.verdict == verdict]:
            return f"{opening}: {'; '.join(worst)}."
    names = [each.name for each in criteria]
    return (
        "Head is within the tolerance; efficiency was not judged."
        if names == ["head"]
        else "Head, efficiency and power are within the tolerance."
    )


def likely_cause(head: float, efficiency: float, doubt: float, cavitates: bool) -> str:
    """From the deviations near the BEP: head as a share, and efficiency as a difference."""
    if math.isnan(head):
        return "The points do not allow a finding."
    margin = max(_SOUND_EFFICIENCY, doubt if math.isfinite(doubt) else 0.0)
    low_head, high_head, wasteful = head < -_SOUND_HEAD, head > _SOUND_HEAD, efficiency < -margin
    if cavitates and (low_head or wasteful):
        return "Cavitation: NPSH was short during the test. Cure that and test again before blaming wear."
    if efficiency > margin:
        return (
            "The efficiency is above the rated one, which is unlikely. Check the flow meter, the gauges and the power."
        )
    if wasteful:
        return (
            "Wear: head and efficiency are both down, as with open wear rings or an eroded or clogged impeller."
            if head < -_SOUND_HEAD / 2
            else "Wear or drag: the head holds but takes more power, as with rubbing, a bad bearing or rough passages."
        )
    if low_head and math.isnan(efficiency):
        return "The head is low: wear, a smaller impeller or a lower speed. A reading of the power would tell which."
    if low_head or high_head:
        size = "smaller impeller or a lower" if low_head else "larger impeller or a higher"
        return f"The head is off the curve with no loss shown in efficiency: probably a {size} speed than stated."
    return "None: the pump is sound." if math.isfinite(efficiency) else "None: the head is on its curve."


def duty_finding(points: Points, row: int, pump: CentrifugalPump, show: Display) -> str:
    share, head = points["bep_ratio"][row], points["head_m"][row]
    where = f"At its highest flow the pump gave {show.flow(points['flow_m3h'][row])} against {show.head(head)}"
    if math.isnan(share):
        return f"{where}."
    designed = show.head(pump.curve.bep_head * points.speed_ratio[row] ** 2)
    where += f", which is {show.percent(share)} of the BEP's flow"
    if share > PREFERRED_REGION[1]:
        return f"{where}. The system asks for less than the {designed} it was built for: slow it down or trim it."
    if share >= PREFERRED_REGION[0]:
        return f"{where}, in the preferred region."
    if head < pump.curve.bep_head * points.speed_ratio[row] ** 2:
        return f"{where}. The system asks for no more than the {designed} it was built for, so the pump itself is weak."
    return (
        f"{where}. The system asks for more than the {designed} it was built for: a throttled valve, a fouled main "
        "or a higher lift."
    )


def meter_check(points: Points, used: Mask) -> tuple[float, float]:
    """By how much the flow meter reads above the thermodynamic flow, and the uncertainty of that."""
    both = used & np.isfinite(points["thermodynamic_flow_m3h"]) & (points["bep_ratio"] > 0.3)
    if not both.any():
        return math.nan, math.nan
    doubt = quadrature(points.thermal_uncertainty, points.power_uncertainty, points.flow_uncertainty)
    return float(np.mean((points["flow_m3h"] / points["thermodynamic_flow_m3h"])[both]) - 1), float(
        np.mean(doubt[both])
    )


def cautions(points: Points, used: Mask, read: set[str], show: Display) -> Iterator[str]:
    if (np.abs(points.speed_ratio[used] - 1) > _LARGEST_SPEED_CHANGE).any():
        yield "The test speed is over 20 % from the rated one, so the conversion by the affinity laws is less sure."
    if "speed" not in read and "speed_rpm" in points.records.record(0, 0)["estimated"]:  # type: ignore[operator]
        yield "No speed was read, so the rated speed is assumed. Each 1 % of error in it is 2 % in head."
    if (points["npsh_margin_m"][used] < 0).any():
        yield (
            f"NPSH was short by up to {show.head(-np.nanmin(points['npsh_margin_m'][used]))}, so the pump may have "
            "cavitated."
        )
    if np.isnan(points["efficiency_pct"]).all():
        lacking = (
            "motor.efficiency in the configuration"
            if np.isfinite(points["electrical_power_kw"]).any()
            else "a reading of the power"
        )
        yield f"Head alone is judged: the efficiency needs {lacking}."
    if not points.flow_is_measured:
        yield "Without a flow or a power, the flow is read off the rated curve, and the head cannot be judged."
    if "temperature_rise" in read and "water_temperature" not in read:
        yield (
            "The thermodynamic method used the configured water temperature, or 15 °C. Each kelvin of error is "
            "about 0.2 points."
        )
