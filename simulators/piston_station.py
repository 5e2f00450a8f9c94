"""A station with one piston pump.

tank - suction pipe - gauge - pump - gauge - relief valve - meter - discharge pipe - valve - main - reservoir
"""

from dataclasses import dataclass

from scipy.optimize import brentq

from simulators.controls import DrivenPump
from simulators.drive import DriveTrain
from simulators.faults import Fault
from simulators.instruments import Instruments
from simulators.pipes import Pipe
from simulators.piston import Column, PistonModel
from simulators.site import Site
from simulators.water import Water, atmospheric_pressure

_RELIEF_OPENS = 1.04  # over the pump's highest pressure
_RELIEF_ACCUMULATION = 0.1  # the further rise at which it passes the pump's rated flow


@dataclass(frozen=True)
class PistonStationDesign:
    """The datum is the floor of the suction tank. The tanks are large, so their levels stay put."""

    name: str
    elevation: float
    water: Water
    suction_level: float
    delivery_level: float
    main: Pipe
    model: PistonModel
    drive: DriveTrain
    centerline: float  # both gauges are at this height
    suction: Pipe
    discharge: Pipe
    suction_air_vessel_at: float | None = None  # the length of pipe between it and the pump
    discharge_air_vessel_at: float | None = None
    separation_head: float = 2.5  # absolute
    pump_name: str = "P1"
    speed: float = 1.0

    def build(self, instruments: Instruments) -> "PistonStation":
        return PistonStation(self, instruments)


@dataclass(frozen=True)
class PistonTruth:
    running: bool
    speed_rpm: float
    flow_m3h: float  # at the meter
    relief_flow_m3h: float
    theoretical_flow_m3h: float
    slip_pct: float | None  # of the pump itself, so the relief valve's flow is no part of it
    head_m: float
    shaft_power_kw: float
    electrical_power_kw: float
    efficiency_pct: float | None
    acceleration_head_m: float  # on the suction side
    lowest_cylinder_head_m: float  # absolute, had the water not parted
    max_speed_rpm: float
    separating: bool
    suction_pressure_kpa: float
    discharge_pressure_kpa: float
    peak_pressure_kpa: float


class PistonPump(DrivenPump):
    truth: PistonTruth

    def __init__(self, design: PistonStationDesign) -> None:
        super().__init__(design.pump_name, design.drive, design.speed, running=True)
        self._design = design
        model, water = design.model, design.water
        self._suction = Column(design.suction, design.suction_air_vessel_at, model.suction_pulse, water)
        self._discharge = Column(design.discharge, design.discharge_air_vessel_at, model.delivery_pulse, water)

    @property
    def suction_level(self) -> float:
        return max(0.0, self._design.suction_level - self.faults.get(Fault.LOW_SUCTION, 0.0))

    def settle(self) -> None:
        design, model, weight = self._design, self._design.model, self._design.water.specific_weight
        speed = self._speed * (1 + self.faults.get(Fault.OVER_SPEED, 0.0))
        flooding = self.suction_level - design.centerline
        at_rest = atmospheric_pressure(design.elevation) / weight + flooding
        highest_speed = self._suction.highest_speed(at_rest - design.separation_head)
        # Once the water parts from the pistons, it comes no faster however they hurry.
        filled = min(speed, highest_speed)
        inlet = flooding - self._suction.mean_loss(filled)
        flow, outlet = self._duty(filled, inlet)
        pumped = self._pumped(filled, outlet - inlet)
        swept, running = model.swept_flow * speed, speed > 0
        indicated = weight * (outlet - inlet) * model.swept_flow
        shaft_power = indicated * (filled + speed * (1 / model.mechanical_efficiency - 1))
        discharge_pressure = weight * (outlet - design.discharge.velocity_head(flow))
        ripple = self._discharge.peak_head(filled) - self._discharge.mean_loss(filled)
        self.truth = PistonTruth(
            running=running,
            speed_rpm=speed * model.rated_speed_rpm,
            flow_m3h=flow * 3600,
            relief_flow_m3h=self._relieved(outlet) * 3600,
            theoretical_flow_m3h=swept * 3600,
            slip_pct=100 * (1 - pumped / swept) if running else None,
            head_m=outlet - inlet,
            shaft_power_kw=shaft_power / 1000,
            electrical_power_kw=design.drive.electrical_power(shaft_power) / 1000 if running else 0.0,
            efficiency_pct=100 * weight * flow * (outlet - inlet) / shaft_power if shaft_power > 0 else None,
            acceleration_head_m=self._suction.acceleration_head(speed),
            lowest_cylinder_head_m=at_rest - self._suction.peak_head(speed),
            max_speed_rpm=highest_speed * model.rated_speed_rpm,
            separating=speed > highest_speed,
            suction_pressure_kpa=weight * (inlet - design.suction.velocity_head(pumped)) / 1000,
            discharge_pressure_kpa=discharge_pressure / 1000,
            peak_pressure_kpa=(discharge_pressure + weight * ripple) / 1000,
        )

    def _duty(self, filled: float, inlet: float) -> tuple[float, float]:
        """The flow into the main, and the total head at the outlet above the centerline."""
        design, swept = self._design, self._design.model.swept_flow
        static = design.delivery_level - design.centerline

        def spare_flow(outlet: float) -> float:
            return self._pumped(filled, outlet - inlet) - self._relieved(outlet)

        def needed(flow: float) -> float:
            return static + self._discharge.mean_loss(flow / swept) + design.main.loss(flow, design.water)

        if spare_flow(static) <= 0:
            return 0.0, static
        if Fault.CLOSED_VALVE in self.faults:
            return 0.0, float(brentq(spare_flow, static, 2 * design.model.max_pressure / design.water.specific_weight))
        flow = float(brentq(lambda flow: spare_flow(needed(flow)) - flow, 0.0, filled * swept))
        return flow, needed(flow)

    def _pumped(self, filled: float, head: float) -> float:
        wear = self.faults.get(Fault.WORN_VALVES, 0.0) / 100
        return self._design.model.flow(filled, head * self._design.water.specific_weight, wear)

    def _relieved(self, outlet: float) -> float:
        model = self._design.model
        excess = outlet * self._design.water.specific_weight / (_RELIEF_OPENS * model.max_pressure) - 1
        return model.swept_flow * max(excess, 0.0) / _RELIEF_ACCUMULATION


class PistonStation(Site[PistonPump]):
    possible_faults = frozenset({Fault.WORN_VALVES, Fault.LOW_SUCTION, Fault.OVER_SPEED, Fault.CLOSED_VALVE})

    def __init__(self, design: PistonStationDesign, instruments: Instruments) -> None:
        self.design = design
        self._pump = PistonPump(design)
        super().__init__(design.name, {design.pump_name: self._pump}, instruments)
        self._settle()

    def advance(self, time: float, seconds: float) -> None:
        self._pump.advance(seconds)
        self._settle()

    def _settle(self) -> None:
        design, pump, instruments = self.design, self._pump, self._instruments
        pump.settle()
        readings = instruments.read_station(pump.suction_level, design.delivery_level, design.water.temperature_c)
        self.readings = readings | instruments.read_pump(pump.name, pump.truth)
