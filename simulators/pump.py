"""One installed pump, from its strainer to the station's header.

strainer - suction pipe - gauge - pump - gauge - check valve - discharge valve - header
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy.optimize import brentq

from simulators.centrifugal import PumpModel, head_left_by_cavitation
from simulators.controls import DrivenPump
from simulators.drive import DriveTrain
from simulators.faults import Fault
from simulators.pipes import Pipe, checked_opening, valve_k
from simulators.water import Water

CLEAN_STRAINER_K = 2.0
_DRY_POWER = 0.1  # of the power at shut-off: the impeller only stirs air
WEAR_IN_HEAD = 0.6  # the share of a loss of efficiency that shows as less head; the rest shows as more power


@dataclass(frozen=True)
class PumpDesign:
    name: str
    model: PumpModel
    drive: DriveTrain
    centerline: float
    suction: Pipe
    discharge: Pipe  # its k includes the check valve
    suction_gauge_height: float = 0.0  # above the centerline
    discharge_gauge_height: float = 0.0
    running: bool = True  # at time 0
    speed: float = 1.0  # the first set point


@dataclass(frozen=True)
class Intake:
    """What a pump draws from."""

    water: Water
    level: float
    atmospheric_pressure: float

    @property
    def head_above_boiling(self) -> float:
        """At the free surface."""
        return (self.atmospheric_pressure - self.water.vapour_pressure) / self.water.specific_weight


@dataclass(frozen=True)
class Truth:
    """What a pump really does, free of noise. What a stopped pump does not have is None."""

    running: bool
    flow_m3h: float
    head_m: float
    speed_rpm: float
    shaft_power_kw: float
    electrical_power_kw: float
    efficiency_pct: float | None
    npsh_available_m: float
    npsh_required_m: float | None
    bep_ratio: float | None
    suction_pressure_kpa: float
    discharge_pressure_kpa: float


class Pump(DrivenPump):
    """A pump's controls and hydraulics. Its station finds the flow, since that depends on the other pumps."""

    truth: Truth

    def __init__(self, design: PumpDesign, on_change: Callable[[], None]) -> None:
        super().__init__(design.name, design.drive, design.speed, running=design.running)
        self.design = design
        self._on_change = on_change
        self._opening = 1.0

    def set_valve(self, opening: float) -> None:
        """Move the discharge valve at once: 0 is shut and 1 is open."""
        self._opening = checked_opening(opening)
        self._on_change()

    def shut_off_level(self, intake: Intake) -> float:
        """The highest head in the header that the pump can open its check valve against."""
        return intake.level + self._head(0.0, intake)

    def flow_against(self, header_head: float, intake: Intake) -> float:
        valve = self._valve_k
        if not self._pumping or math.isinf(valve) or self.shut_off_level(intake) <= header_head:
            return 0.0

        def surplus(flow: float) -> float:
            delivered = self._inlet_head(flow, intake) + self._head(flow, intake)
            return delivered - self.design.discharge.loss(flow, intake.water, valve) - header_head

        run_out = self.design.model.run_out_flow(self._speed)
        return run_out if surplus(run_out) >= 0 else float(brentq(surplus, 0.0, run_out))

    def settle(self, flow: float, intake: Intake) -> None:
        """Take up the duty point at this flow."""
        model, running = self.design.model, self._speed > 0
        head = self._head(flow, intake)
        shaft_power = self._shaft_power(flow, intake.water) if running else 0.0
        suction_pressure, discharge_pressure = self._gauge_pressures(flow, head, intake)
        self.truth = Truth(
            running=running,
            flow_m3h=flow * 3600,
            head_m=head,
            speed_rpm=self._speed * model.rated_speed_rpm,
            shaft_power_kw=shaft_power / 1000,
            electrical_power_kw=self.design.drive.electrical_power(shaft_power) / 1000 if running else 0.0,
            efficiency_pct=100 * intake.water.specific_weight * flow * head / shaft_power if running else None,
            npsh_available_m=self._npsh_available(flow, intake),
            npsh_required_m=model.npsh_required(flow, self._speed) if running else None,
            bep_ratio=model.bep_ratio(flow, self._speed) if running else None,
            suction_pressure_kpa=suction_pressure / 1000,
            discharge_pressure_kpa=discharge_pressure / 1000,
        )

    @property
    def _pumping(self) -> bool:
        return self._speed > 0 and Fault.LOST_PRIME not in self.faults

    @property
    def _valve_k(self) -> float:
        closed = max(self.faults.get(Fault.THROTTLED, 0.0), self.faults.get(Fault.CLOSED_VALVE, 0.0))
        return valve_k(min(self._opening, 1 - closed))

    @property
    def _wear(self) -> float:
        """The share of its efficiency that the pump has lost."""
        return self.faults.get(Fault.WEAR, 0.0) / 100 / self.design.model.bep_efficiency

    def _inlet_head(self, flow: float, intake: Intake) -> float:
        """Total head at the suction flange, on the station's datum."""
        if Fault.LOST_PRIME in self.faults:
            return self.design.centerline  # the casing is open to the air
        strainer = CLEAN_STRAINER_K / (1 - self.faults.get(Fault.CLOGGED_STRAINER, 0.0)) ** 2
        return intake.level - self.design.suction.loss(flow, intake.water, strainer)

    def _npsh_available(self, flow: float, intake: Intake) -> float:
        return intake.head_above_boiling + self._inlet_head(flow, intake) - self.design.centerline

    def _head(self, flow: float, intake: Intake) -> float:
        if not self._pumping:
            return 0.0
        model = self.design.model
        kept = head_left_by_cavitation(self._npsh_available(flow, intake), model.npsh_required(flow, self._speed))
        return model.head(flow, self._speed) * kept * (1 - WEAR_IN_HEAD * self._wear)

    def _shaft_power(self, flow: float, water: Water) -> float:
        power = self.design.model.shaft_power(flow, self._speed, water)
        power *= (1 - WEAR_IN_HEAD * self._wear) / (1 - self._wear)
        if Fault.LOST_PRIME in self.faults:
            power *= _DRY_POWER
        return power + self.faults.get(Fault.BINDING, 0.0) * self.design.drive.rated_power * self._speed

    def _gauge_pressures(self, flow: float, head: float, intake: Intake) -> tuple[float, float]:
        if Fault.LOST_PRIME in self.faults:
            return 0.0, 0.0
        design = self.design
        inlet = self._inlet_head(flow, intake) - design.centerline
        suction = inlet - design.suction.velocity_head(flow) - design.suction_gauge_height
        discharge = inlet + head - design.discharge.velocity_head(flow) - design.discharge_gauge_height
        return suction * intake.water.specific_weight, discharge * intake.water.specific_weight
