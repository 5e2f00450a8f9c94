"""What each alarm on a piston pump says: what was measured, against what, and what to do."""

import math

from station.display import Display
from station.hydraulics.arrays import Array
from station.monitor.findings import Wording, cell
from station.monitor.reciprocating.point import PistonPoint, PistonPointFinder
from station.monitor.trends.trend import Change


class PistonWording:
    def __init__(self, finder: PistonPointFinder, point: PistonPoint, display: Display) -> None:
        self._pumps, self._point, self._show = finder.instruments.pumps, point, display

    def overpressure(self, row: int, pump: int) -> Wording:
        show, gauge = self._show.pressure, cell(self._point.readings.discharge_pressure, row, pump)
        peak = self._field("peak_pressure_kpa", row, pump)
        pulsing = f" ({show(gauge)} at the gauge)" if peak > 1.02 * gauge else ""
        return Wording(
            f"the pressure reaches {show(peak if math.isfinite(peak) else gauge)}{pulsing}, and the pump is rated "
            f"for {show(self._pumps[pump].model.max_pressure or math.nan)}.",
            "Stop the pump or open its discharge: it will burst what it cannot move. Then check the relief valve, and "
            "the air in the air vessel.",
        )

    def separation(self, row: int, pump: int) -> Wording:
        show, cylinders = self._show, self._point.cylinders
        on_suction, on_delivery = (
            cell(each, row, pump) for each in (cylinders.lowest_on_suction, cylinders.lowest_on_delivery)
        )
        if on_delivery < on_suction or math.isnan(on_suction):
            side, lowest, limit = "delivery", on_delivery, cylinders.delivery_speed_limit
            remedy = "Fit an air vessel on the delivery, close to the pump, or recharge the one that is there."
        else:
            side, lowest, limit = "suction", on_suction, cylinders.suction_speed_limit
            remedy = "Raise the suction level, clean the strainer, or fit an air vessel close to the pump."
        speed = cell(limit, row, pump)
        slower = f" Slow to {show.speed(math.floor(60 * speed) / 60)}." if 1 / 60 <= speed < math.inf else ""
        return Wording(
            f"the {side} stroke would take the absolute head down "
            f"to {show.head(lowest)}, and the liquid separates at "
            f"{show.head(cell(cylinders.separation_head, row, pump))}.",
            f"The pump knocks, and its valves will break.{slower} {remedy}",
        )

    def cavitation(self, wanted: Array, row: int, pump: int) -> Wording:
        head = self._show.head
        available, required, acceleration = (
            self._field(name, row, pump) for name in ("npsh_available_m", "npsh_required_m", "acceleration_head_m")
        )
        return Wording(
            f"NPSH available {head(available)} after an acceleration head of {head(acceleration)}, "
            f"required {head(required)}.",
            f"Raise the suction level by {head(max(cell(wanted, row, pump) - available, 0.1))}, slow the pump down, or "
            "fit an air vessel on the suction.",
        )

    def dead_head(self, row: int, pump: int) -> Wording:
        return Wording(
            f"running with almost no flow against {self._show.head(cell(self._point.head, row, pump))}: "
            f"{self._against_swept(row, pump)}.",
            "Stop the pump or open its discharge: only the relief valve holds the pressure now. If that head is just "
            "the main's, it has lost its prime.",
        )

    def dry_run(self, row: int, pump: int) -> Wording:
        return Wording(
            f"running with almost no flow: {self._against_swept(row, pump)}.",
            "Look for lost prime, an empty tank, a valve that is stuck open in the pump, or an open relief valve.",
        )

    def rising_slip(self, drift: Change, drifted: Array, row: int, pump: int) -> Wording:
        show, point = self._show, self._point
        if cell(drifted, row, pump) > 0:
            evidence = (
                f"slip is {show.points.number(cell(drift.size, row, pump))} ± "
                f"{show.points(cell(drift.interval, row, pump))} above its baseline, at equal pressure and speed."
            )
        else:
            evidence = (
                f"slip is {show.fine_percent(cell(point.slip, row, pump))}, where "
                f"{show.fine_percent(cell(point.expected_slip, row, pump))} is expected: "
                f"{self._against_swept(row, pump)}."
            )
        return Wording(
            evidence,
            "Its valves or packing are worn. Rule out a leaking relief valve and the flow meter, and reset the "
            "baseline after the overhaul.",
        )

    def implausible(self, row: int, pump: int) -> Wording:
        point, show = self._point, self._show
        efficiency = cell(point.efficiency, row, pump)
        efficiency = cell(point.wire_to_water, row, pump) if math.isnan(efficiency) else efficiency
        return Wording(
            f"the readings are impossible: {self._against_swept(row, pump)}, efficiency {show.percent(efficiency)}.",
            "Check the units and scales, the model's bore, stroke and cylinders, and that the speed is the crank's "
            "and not the motor's.",
        )

    def _field(self, name: str, row: int, pump: int) -> float:
        return cell(self._point.cylinders.fields[name], row, pump)

    def _against_swept(self, row: int, pump: int) -> str:
        flow, swept = cell(self._point.flow, row, pump), self._field("theoretical_flow_m3h", row, pump)
        return f"flow {self._show.flow(flow)} of {self._show.flow(swept)} swept"
