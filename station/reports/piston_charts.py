"""The pressure in a piston pump's cylinder through one revolution."""

import numpy as np

from station.config.installed import ReciprocatingPump
from station.display import Display
from station.hydraulics.arrays import Array, floats
from station.hydraulics.liquids import atmospheric_pressure
from station.monitor.reciprocating.cylinders import Pistons
from station.monitor.records import Record, si_value
from station.reports.charts import ABNORMAL, GREY, INK, Figure, axis, figure, line, numbers

_HALF_TURN = np.linspace(1e-6, np.pi - 1e-6, 91)


def stroke_heads(pump: ReciprocatingPump, record: Record) -> tuple[Array, Array]:
    """The absolute head in a cylinder's head end through its suction stroke, and through its delivery stroke."""
    liquid = pump.liquid_at()
    suction, delivery = Pistons([pump]).lines(floats([si_value(record, "speed_rpm")]), liquid)
    # The record has the two extremes, and the rest of each stroke hangs from them.
    lowest = si_value(record, "lowest_suction_head_m")
    highest = (si_value(record, "peak_pressure_kpa") + atmospheric_pressure(pump.station.elevation)) / liquid.weight
    flow, rate = pump.model.geometry.suction_flow(_HALF_TURN, 1.0)
    return lowest + suction.highest - suction.at(flow, rate), highest - delivery.highest + delivery.at(flow, rate)


def stroke_figures(pump: ReciprocatingPump, record: Record, show: Display, *, separating: bool) -> dict[str, Figure]:
    drawing, delivering = stroke_heads(pump, record)
    angles = np.degrees(_HALF_TURN)
    separation = numbers([pump.pump.separation_head] * 2, show.head)

    def drawn(degrees: Array, heads: Array, last: int) -> Figure:
        traces = [
            line("In the cylinder", numbers(degrees), numbers(heads, show.head), ABNORMAL if separating else INK),
            line("Separation", [0, last], separation, GREY, "dash", 1.5),
        ]
        return figure(
            traces, axis("Crank angle (°)") | {"dtick": 90, "range": [0, last]}, axis("Absolute head", show.head)
        )

    return {
        "Suction, then delivery": drawn(np.r_[angles, angles + 180], np.r_[drawing, delivering], 360),
        "The suction stroke": drawn(angles, drawing, 180),
    }
