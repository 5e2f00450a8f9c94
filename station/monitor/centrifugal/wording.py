"""What each alarm on the operating point says: what was measured, against what, and what to do."""

import math

from station.display import Display
from station.hydraulics.arrays import Array, Mask
from station.monitor.centrifugal.point import Point, PointFinder
from station.monitor.findings import Wording, cell

_LOWEST_ADVISED_SPEED = 0.5  # of the rated speed
_TEN_RPM = 10 / 60


class PointWording:
    def __init__(self, finder: PointFinder, point: Point, display: Display) -> None:
        self._finder, self._point, self._show = finder, point, display

    def low_flow(self, limit: Array, row: int, pump: int) -> Wording:
        return Wording(
            f"{self._against_bep(row, pump)}, below the limit of {self._show.percent(limit[pump])}.",
            "The pump vibrates and wastes energy here. Open the discharge valve, clean the main, lower the delivery "
            "level, or run fewer pumps.",
        )

    def high_flow(self, limit: Array, row: int, pump: int) -> Wording:
        return Wording(
            f"{self._against_bep(row, pump)}, above the limit of {self._show.percent(limit[pump])}.",
            "The pump risks cavitation and overload here. Slow it down or trim its impeller: it may be oversized "
            "for its head.",
        )

    def dead_head(self, row: int, pump: int) -> Wording:
        return Wording(
            f"running with almost no flow; {self._against_shutoff(row, pump)}.",
            "The water in the pump is heating up. Open the discharge valve, or stop the pump. Beside a stronger "
            "pump, or at too low a speed, it cannot open its check valve: speed it up.",
        )

    def dry_run(self, row: int, pump: int) -> Wording:
        power = cell(self._point.readings.shaft_power, row, pump)
        drawn = f", shaft power {self._show.power(power)}" if math.isfinite(power) else ""
        return Wording(
            f"running without lifting water; {self._against_shutoff(row, pump)}{drawn}.",
            "Stop the pump before its seal burns. Check the suction level and the suction valve, and prime it.",
        )

    def cavitation(self, wanted: Array, row: int, pump: int) -> Wording:
        head = self._show.head
        available, required = cell(self._point.npsh_available, row, pump), cell(self._point.rated.npshr, row, pump)
        if math.isnan(required):
            return Wording(
                f"NPSH available {head(available)}: the suction is at the vapour pressure.",
                "Stop the pump or slow it down now. Raise the suction level and clean the strainer.",
            )
        target = cell(wanted, row, pump)
        slower = self._safe_speed(row, pump, required - (target - available))
        return Wording(
            f"NPSH available {head(available)}, required {head(required)}, margin wanted {head(target - required)}.",
            ("The impeller is being eroded: act now. " if available <= required else "")
            + f"Raise the suction level by {head(max(target - available, 0.1))}"
            + (f", or slow to {self._show.speed(slower)}." if slower else ", or reduce the flow.")
            + " Check that the strainer is clean and the suction valve fully open.",
        )

    def implausible(self, impossible_head: Mask, dead_meter: Mask, row: int, pump: int) -> Wording:
        point, show = self._point, self._show
        if cell(impossible_head, row, pump):
            return Wording(
                f"the head is impossible for this pump; {self._against_shutoff(row, pump)}.",
                "Check suction_pressure and discharge_pressure: their units, and that they are not swapped. Then "
                "check the speed, and the model's stages.",
            )
        flow, head = show.flow(cell(point.flow, row, pump)), show.head(cell(point.head, row, pump))
        efficiency, power = cell(point.efficiency, row, pump), cell(point.readings.shaft_power, row, pump)
        if cell(dead_meter, row, pump):
            return Wording(
                f"flow reads {flow}, but a head of {head} and {show.power(power)} say that the pump delivers.",
                "Check the flow meter and its wiring. If it is right, look for an open bypass.",
            )
        if math.isnan(efficiency):
            efficiency, power = cell(point.wire_to_water, row, pump), cell(point.readings.electrical_power, row, pump)
        return Wording(
            f"an efficiency of {show.percent(efficiency)} is impossible: flow {flow}, head {head}, "
            f"power {show.power(power)}.",
            "An instrument or its configuration is wrong. Check the unit and scale of the flow, the pressures and "
            "the power.",
        )

    def _against_bep(self, row: int, pump: int) -> str:
        flow = cell(self._point.flow, row, pump)
        bep_flow = self._finder.curves.bep_flow[pump] * cell(self._point.speed_ratio, row, pump)
        name = "estimated flow" if self._finder.flows.inferred[pump] else "flow"
        show = self._show
        return f"{name} {show.flow(flow)} is {show.fine_percent(flow / bep_flow)} of the BEP's {show.flow(bep_flow)}"

    def _against_shutoff(self, row: int, pump: int) -> str:
        point, show = self._point, self._show
        shutoff = self._finder.curves.shutoff_head[pump] * cell(point.speed_ratio, row, pump) ** 2
        return (
            f"flow {show.flow(cell(point.flow, row, pump))}, head {show.head(cell(point.head, row, pump))} "
            f"against {show.head(shutoff)} at shut-off"
        )

    def _safe_speed(self, row: int, pump: int, allowed_npshr: float) -> float | None:
        """The speed at which NPSHr falls far enough, if the pump has a drive and can still lift there."""
        finder, point = self._finder, self._point
        if allowed_npshr <= 0:
            return None
        ratio = cell(point.speed_ratio, row, pump) * math.sqrt(allowed_npshr / cell(point.rated.npshr, row, pump))
        lift = cell(finder.heads.lift(point.readings), row, pump)
        has_drive = not finder.instruments.fixed_speed[pump] or finder.instruments.pumps[pump].pump.drive
        if not has_drive or ratio < _LOWEST_ADVISED_SPEED or finder.curves.shutoff_head[pump] * ratio**2 < 1.05 * lift:
            return None
        return float(math.floor(ratio * finder.instruments.rated_speed[pump] / _TEN_RPM) * _TEN_RPM)
