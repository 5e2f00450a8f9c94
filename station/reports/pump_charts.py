"""A centrifugal pump's curves at one speed, with the regions around its BEP."""

import math
from typing import Any

import numpy as np

from station.config.alarms import PREFERRED_REGION
from station.config.installed import CentrifugalPump
from station.display import Display
from station.hydraulics.affinity import CurveSet
from station.hydraulics.arrays import Array, Mask
from station.reports.charts import FAINT, GREY, Figure, Trace, axis, dots, figure, line, numbers


class PumpCharts:
    def __init__(self, pump: CentrifugalPump, display: Display, speed_ratio: float = 1.0) -> None:
        self._pump, self._show = pump, display
        self.speed_ratio = speed_ratio if speed_ratio > 0.1 else 1.0
        self._curves = CurveSet([pump.curve], pump.model.speed_correction)
        first, last = pump.curve.head_span
        end = self._curves.highest_flow[0] if first == last else min(1.05 * last, self._curves.highest_flow[0])
        self._flow = np.unique(np.r_[np.linspace(0, end, 60), first, last]) * self.speed_ratio
        self._rated = self._curves.at(self._flow[:, None], self.speed_ratio)
        self._bep_flow = pump.curve.bep_flow * self.speed_ratio

    def head(self, *more: Trace) -> Figure:
        show = self._show
        at_bep = numbers(self._curves.head_at(self._bep_flow, self.speed_ratio), show.head)
        bep = dots("BEP", numbers(self._bep_flow, show.flow), at_bep, GREY, 9, "diamond-open")
        curve = self._curve(numbers(self._rated.head[:, 0], show.head), self._rated.head_extrapolated)
        return self._figure([*curve, bep, *more], axis("Head", show.head))

    def efficiency(self, *more: Trace) -> Figure:
        values = numbers(self._rated.efficiency[:, 0], self._show.fine_percent)
        curve = self._curve(values, self._rated.power_extrapolated)
        return self._figure([*curve, *more], axis("Efficiency", self._show.fine_percent))

    def npsh(self, *more: Trace) -> Figure:
        curve = self._curve(
            numbers(self._rated.npshr[:, 0], self._show.head), self._rated.npshr_extrapolated, "Required"
        )
        return self._figure([*curve, *more], axis("NPSH", self._show.head))

    def _curve(self, values: list[float | None], extrapolated: Mask, name: str = "Rated") -> list[Trace]:
        flows = numbers(self._flow, self._show.flow)
        inside = [None if outside else value for value, outside in zip(values, extrapolated[:, 0], strict=True)]
        return [
            line("Extrapolated", flows, values, FAINT, "dot", 1.5) | {"showlegend": False},
            line(name, flows, inside, GREY),
        ]

    def _figure(self, traces: list[Trace], y_axis: dict[str, Any]) -> Figure:
        alarms, bands = self._pump.alarms, []
        if math.isfinite(self._bep_flow):
            bands = [
                self._band("Allowed", (alarms.low_flow.limit, alarms.high_flow.limit), "#e9ecee"),
                self._band("Preferred", PREFERRED_REGION, "#d5dade"),
            ]
        speed = self._show.speed(self.speed_ratio * self._pump.model.rated_speed)
        return figure(traces, axis(f"Flow at {speed}", self._show.flow), y_axis, shapes=bands)

    def _band(self, name: str, shares: tuple[float, float], colour: str) -> dict[str, Any]:
        flows: Array = np.array(shares) * self._bep_flow
        left, right = numbers(flows, self._show.flow)
        place = {"type": "rect", "x0": left, "x1": right, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        return place | {"name": name, "showlegend": True, "fillcolor": colour, "line": {"width": 0}}
