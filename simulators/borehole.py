"""A borehole with one submersible pump.

aquifer - level probe - pump - check valve - riser - gauge at the wellhead - meter - main - reservoir
"""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from simulators.centrifugal import PumpModel, head_left_by_cavitation
from simulators.controls import DrivenPump
from simulators.drive import DriveTrain
from simulators.faults import Fault
from simulators.instruments import Instruments
from simulators.pipes import Pipe
from simulators.pump import WEAR_IN_HEAD
from simulators.site import Site
from simulators.water import Water, atmospheric_pressure

_SNORING_DEPTH = 1.0  # with less water over it, the pump draws air and loses its head


@dataclass(frozen=True)
class Well:
    rest_level: float
    aquifer_loss: float  # Jacob's B, in s/m²
    well_loss: float  # Jacob's C, in s²/m⁵
    settling_time: float = 300.0  # in which the level goes 63 % of the way, after a start or a stop

    def steady_drawdown(self, flow: float) -> float:
        return self.aquifer_loss * flow + self.well_loss * flow**2


@dataclass(frozen=True)
class BoreholeDesign:
    """The datum is the bottom of the well. The riser is upright, so the wellhead is its length above the pump."""

    name: str
    elevation: float
    water: Water
    well: Well
    model: PumpModel
    drive: DriveTrain
    centerline: float
    riser: Pipe  # its k includes the check valve
    main: Pipe
    delivery_level: float
    rest_level_known: bool = True  # to whoever configures the monitor
    pump_name: str = "B1"
    speed: float = 1.0

    def build(self, instruments: Instruments) -> "Borehole":
        return Borehole(self, instruments)


@dataclass(frozen=True)
class BoreholeTruth:
    running: bool
    speed_rpm: float
    flow_m3h: float
    head_m: float
    shaft_power_kw: float
    electrical_power_kw: float
    efficiency_pct: float | None
    bep_ratio: float | None
    discharge_pressure_kpa: float
    suction_level_m: float
    rest_level_m: float
    submergence_m: float
    drawdown_m: float
    specific_capacity_m3h_m: float | None


class Submersible(DrivenPump):
    truth: BoreholeTruth

    def __init__(self, design: BoreholeDesign) -> None:
        super().__init__(design.pump_name, design.drive, design.speed, running=True)
        self._design = design
        self._drawdown = 0.0
        self.settle(math.inf)  # it has run for long already

    def settle(self, seconds: float) -> None:
        """Find the flow together with the level that it leaves after `seconds`, so that a long step is stable."""
        design = self._design
        rest_level = design.well.rest_level - self.faults.get(Fault.FALLING_TABLE, 0.0)
        remembered = math.exp(-seconds / design.well.settling_time)

        def drawdown(flow: float) -> float:
            steady = design.well.steady_drawdown(flow) / (1 - self.faults.get(Fault.FALLING_WELL, 0.0))
            return steady + (self._drawdown - steady) * remembered

        def surplus(flow: float) -> float:
            level = rest_level - drawdown(flow)
            losses = design.riser.loss(flow, design.water) + design.main.loss(flow, design.water)
            return level + self._head(flow, level) - losses - design.delivery_level

        flow = float(brentq(surplus, 0.0, design.model.run_out_flow(self._speed))) if surplus(0.0) > 0 else 0.0
        self._drawdown = drawdown(flow)
        self.truth = self._truth(flow, rest_level)

    @property
    def _wear(self) -> float:
        return self.faults.get(Fault.WEAR, 0.0) / 100 / self._design.model.bep_efficiency

    def _head(self, flow: float, level: float) -> float:
        if self._speed == 0:
            return 0.0
        design, water, depth = self._design, self._design.water, level - self._design.centerline
        npsh = depth + (atmospheric_pressure(design.elevation) - water.vapour_pressure) / water.specific_weight
        kept = head_left_by_cavitation(npsh, design.model.npsh_required(flow, self._speed))
        kept *= min(max(depth / _SNORING_DEPTH, 0.0), 1.0)
        return design.model.head(flow, self._speed) * kept * (1 - WEAR_IN_HEAD * self._wear)

    def _truth(self, flow: float, rest_level: float) -> BoreholeTruth:
        design, water, running = self._design, self._design.water, self._speed > 0
        level = rest_level - self._drawdown
        head = self._head(flow, level)
        new_power = design.model.shaft_power(flow, self._speed, water) if running else 0.0
        shaft_power = new_power * (1 - WEAR_IN_HEAD * self._wear) / (1 - self._wear)
        # From the reservoir's side, which holds for a stopped pump too: the check valve keeps the riser full.
        at_wellhead = design.delivery_level + design.main.loss(flow, water) - design.riser.velocity_head(flow)
        return BoreholeTruth(
            running=running,
            speed_rpm=self._speed * design.model.rated_speed_rpm,
            flow_m3h=flow * 3600,
            head_m=head,
            shaft_power_kw=shaft_power / 1000,
            electrical_power_kw=design.drive.electrical_power(shaft_power) / 1000 if running else 0.0,
            efficiency_pct=100 * water.specific_weight * flow * head / shaft_power if running else None,
            bep_ratio=design.model.bep_ratio(flow, self._speed) if running else None,
            discharge_pressure_kpa=(at_wellhead - design.centerline - design.riser.length)
            * water.specific_weight
            / 1e3,
            suction_level_m=level,
            rest_level_m=rest_level,
            submergence_m=level - design.centerline,
            drawdown_m=self._drawdown,
            specific_capacity_m3h_m=flow * 3600 / self._drawdown if flow and self._drawdown else None,
        )


class Borehole(Site[Submersible]):
    possible_faults = frozenset({Fault.FALLING_WELL, Fault.FALLING_TABLE, Fault.WEAR})

    def __init__(self, design: BoreholeDesign, instruments: Instruments) -> None:
        self.design = design
        self._pump = Submersible(design)
        super().__init__(design.name, {design.pump_name: self._pump}, instruments)
        self._settle()

    def advance(self, time: float, seconds: float) -> None:
        self._pump.advance(seconds)
        self._settle(seconds)

    def _settle(self, seconds: float = 0.0) -> None:
        self._pump.settle(seconds)
        design, truth, read = self.design, self._pump.truth, self._instruments.read
        self.readings = read(None, delivery_level=design.delivery_level, water_temperature=design.water.temperature_c)
        self.readings |= read(
            design.pump_name,
            suction_level=truth.suction_level_m,
            discharge_pressure=truth.discharge_pressure_kpa / 100,
            flow=truth.flow_m3h,
            speed=truth.speed_rpm,
            electrical_power=truth.electrical_power_kw,
            running=truth.running,
        )
