"""Centrifugal models for a duty: the stages and motor of each, and why one does not suit."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from station.config.alarms import DEFAULT_ALARMS, PREFERRED_REGION
from station.config.models import CentrifugalModel
from station.config.sizing import SizingStudy
from station.hydraulics.affinity import CurveSet
from station.hydraulics.arrays import Array, bisect, floats
from station.hydraulics.duty import HeadCurve, flows_on_system
from station.hydraulics.head import npsh_wanted
from station.hydraulics.motors import MotorStandard, standard_motor
from station.studies.prediction.results import Result, in_named_units

SystemHead = Callable[[Array], Array]  # for the flow of one pump, while its fellows give as much

_SHORTFALL = 0.01  # of the head. It is well within a maker's tolerance, and not worth a further stage
_NOTABLE_EXCESS = 0.05
_TRUSTED_TRIM = 0.9


def motor_standard(study: SizingStudy) -> MotorStandard:
    return "NEMA" if study.unit_system == "us" else "IEC"


def rank_models(study: SizingStudy, system: SystemHead) -> list[Result]:
    """Those that suit come first, by their shaft power, which counts the head that a valve would waste."""
    found = [
        {"model": name} | Fit(study, name, model, system).result()
        for name, model in study.all_models.items()
        if isinstance(model, CentrifugalModel)
    ]
    found.sort(key=lambda each: (not each["suits"], each["shaft_power_kw"] or math.inf))
    return [{"rank": place if each["suits"] else None} | each for place, each in enumerate(found, 1)]


class Fit:
    """One model at its rated speed and the duty's flow, with as many stages as the head needs."""

    def __init__(self, study: SizingStudy, name: str, model: CentrifugalModel, system: SystemHead) -> None:
        self._study, self._model, self._show = study, model, study.display
        self._most_stages = study.pumping.most_stages(name, model.stages)
        self._flow = study.flow / study.pumping.duty_pumps
        self._needed = float(system(floats(self._flow)))
        stage = model.model_copy(update={"stages": 1}).curve_with(1.0, study.liquid)
        one = CurveSet([stage]).head_at(self._flow, 1.0).item()
        self._stages = math.ceil(self._needed * (1 - _SHORTFALL) / one) if one > 1e-3 else None
        self._curve = curve = stage.with_stages(self._stages or 1)
        self._curves = CurveSet([curve], model.speed_correction)
        self._point = self._curves.at(self._flow, 1.0)
        self._head = self._point.head.item() if self._stages else math.nan
        known = np.isfinite(curve.head)
        free = flows_on_system([HeadCurve(curve.flow[known], curve.head[known])], system, in_series=False).item()
        self._free_flow = free if self._stages else math.nan
        # With the valve open, the pump runs further out. Its motor must bear every flow on the way.
        flows = np.linspace(self._flow, free if free > 0 else curve.flow[known][-1], 50)
        self._peak_power = float(np.fmax.reduce(self._power(flows[:, None]), axis=None))

    def result(self) -> Result:
        point, reasons, shaft = self._point, list(self._reasons()), self._power(self._flow).item()
        figures = in_named_units(
            head_m=self._head,
            excess_head_m=self._head - self._needed,
            efficiency_pct=point.efficiency.item(),
            bep_ratio=point.bep_ratio.item(),
            npsh_required_m=point.npshr.item(),
            shaft_power_kw=shaft,
            speed_for_duty_rpm=self._speed_for_duty() * self._model.rated_speed,
            unthrottled_flow_m3h=self._free_flow,
            peak_shaft_power_kw=self._peak_power,
            motor_kw=self._motor,
        )
        figures = figures if self._stages else dict.fromkeys(figures)
        warnings = [] if reasons else [*self._warnings(), *self._unknowns()]
        return {"suits": not reasons, "stages": self._stages} | figures | {"reasons": reasons, "warnings": warnings}

    @property
    def _motor(self) -> float:
        return standard_motor(self._peak_power, motor_standard(self._study))

    def _power(self, flow: Array | float) -> Array:
        return self._curves.at(flow, 1.0).power_per_weight * self._study.pumped.weight

    def _speed_for_duty(self) -> float:
        def shortfall(speed: Array) -> Array:
            return floats(self._needed - np.nan_to_num(self._curves.head_at(self._flow, speed)))

        speed = bisect(shortfall, floats([0.05]), 1.1)
        return speed.item() if abs(shortfall(speed).item()) < 1e-6 * self._needed else math.nan

    def _reasons(self) -> Iterator[str]:
        """Each, like a warning, goes on from the model's name."""
        show, curve, share = self._show, self._curve, self._point.bep_ratio.item()
        last = curve.drawn_span[1]
        if self._stages is None or self._flow > last * (1 + 1e-6):
            yield f"is too small: its curve ends at {show.flow(last)}, short of {show.flow(self._flow)}."
            return
        if self._stages > self._most_stages:
            yield f"would need {self._stages} stages, and can have {self._most_stages}."
        low, high = DEFAULT_ALARMS.low_flow.limit, DEFAULT_ALARMS.high_flow.limit
        if share < low:
            yield f"is too large: it would run at {show.percent(share)} of its BEP flow, below {show.percent(low)}."
        elif share > high:
            yield f"is too small: it would run at {show.percent(share)} of its BEP flow, above {show.percent(high)}."
        if self._flow < curve.flow[np.nanargmax(curve.head)]:
            yield "would run where its curve droops, and the flow may hunt."
        available, required = self._study.pumping.npsh_available, self._point.npshr.item()
        if available is not None and available < (wanted := float(npsh_wanted(required))):
            yield (
                f"would {'cavitate' if available <= required else 'risk cavitation'}: it requires an NPSH of "
                f"{show.head(required)}, should have {show.head(wanted)}, and has {show.head(available)}."
            )

    def _warnings(self) -> Iterator[str]:
        show, excess = self._show, self._head - self._needed
        if self._stages != self._model.stages:
            yield f"needs {self._stages} stages, and is configured with {self._model.stages}: ask if it is built so."
        if self._point.bep_ratio.item() < PREFERRED_REGION[0]:
            yield f"runs below its preferred region, which starts at {show.percent(PREFERRED_REGION[0])} of BEP flow."
        if excess > _NOTABLE_EXCESS * self._needed and math.isfinite(speed := self._speed_for_duty()):
            slow = f"slow it to {show.speed(speed * self._model.rated_speed)}"
            trim = f", or trim it by {show.percent(1 - speed)}" if speed >= _TRUSTED_TRIM else ""
            yield f"gives {show.head(excess)} more than the duty needs: {slow}{trim}."
        if math.isnan(self._free_flow) or self._free_flow > DEFAULT_ALARMS.high_flow.limit * self._curve.bep_flow:
            yield "runs far out on its curve unless it is slowed, trimmed or throttled."
        available, further = self._study.pumping.npsh_available, self._curves.at(self._free_flow, 1.0).npshr
        if available is not None and available < npsh_wanted(further).item():
            yield f"risks cavitation with its valve open, at {show.flow(self._free_flow)}."

    def _unknowns(self) -> Iterator[str]:
        point = self._point
        if math.isnan(self._peak_power):
            yield "has no efficiency or power in its curve, so it is ranked last and has no motor."
        elif math.isnan(self._motor):
            yield "needs a motor larger than the standard sizes."
        if self._study.pumping.npsh_available is not None and np.isnan(point.npshr).item():
            yield "has no NPSHr in its curve, so its margin is not checked."
        if (point.head_extrapolated | point.power_extrapolated).item():
            yield "runs off its maker's table, so its figures are extrapolated."
