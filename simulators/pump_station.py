"""A station: pumps in parallel that lift water from one tank to another, through a valve and a main."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from simulators.faults import STATION_FAULTS, Fault, Faults
from simulators.instruments import Instruments, Tag
from simulators.pipes import Pipe, checked_opening, valve_k
from simulators.pump import Intake, Pump, PumpDesign
from simulators.site import Site
from simulators.tank import Tank, TankDesign
from simulators.water import Water, atmospheric_pressure


@dataclass(frozen=True)
class StationDesign:
    """The datum of all levels is the floor of the suction tank."""

    name: str
    elevation: float
    water: Water
    suction_tank: TankDesign
    delivery_tank: TankDesign
    main: Pipe
    pumps: tuple[PumpDesign, ...]

    @property
    def static_lift(self) -> float:
        return self.delivery_tank.normal_level - self.suction_tank.normal_level

    def build(self, instruments: Instruments) -> "Station":
        return Station(self, instruments)


class Station(Site[Pump]):
    possible_faults = STATION_FAULTS | {
        Fault.THROTTLED,
        Fault.CLOGGED_STRAINER,
        Fault.CLOSED_VALVE,
        Fault.LOST_PRIME,
        Fault.BINDING,
        Fault.WEAR,
        Fault.BROKEN_TRANSMITTER,
    }

    def __init__(self, design: StationDesign, instruments: Instruments) -> None:
        super().__init__(design.name, {pump.name: Pump(pump, self._settle) for pump in design.pumps}, instruments)
        self.design = design
        if not design.pumps or len(self.pumps) < len(design.pumps):
            raise ValueError(f"station {self.name} needs at least one pump, and a different name for each")
        self._faults: Faults = {}
        self._suction_tank = Tank(design.suction_tank, filled_by_pumps=False)
        self._delivery_tank = Tank(design.delivery_tank, filled_by_pumps=True)
        self._opening = 1.0
        self._settle()

    @property
    def flow_m3h(self) -> float:
        return sum(pump.truth.flow_m3h for pump in self.pumps.values())

    @property
    def suction_level_m(self) -> float:
        return max(0.0, self._suction_tank.level - self._faults.get(Fault.LOW_SUCTION, 0.0))

    @property
    def delivery_level_m(self) -> float:
        return self._delivery_tank.level - self._faults.get(Fault.LOW_HEAD, 0.0) * self.design.static_lift

    def set_valve(self, opening: float) -> None:
        """Move the valve on the main at once: 0 is shut and 1 is open."""
        self._opening = checked_opening(opening)
        self._settle()

    def advance(self, time: float, seconds: float) -> None:
        for tank in (self._suction_tank, self._delivery_tank):
            tank.advance(self.flow_m3h / 3600, time, seconds)
        for pump in self.pumps.values():
            pump.advance(seconds)
        self._settle()

    def _fault_lists(self, equipment: str | None, fault: Fault) -> list[Faults]:
        of_pumps = super()._fault_lists(equipment, fault)  # which checks the name
        return [self._faults] if fault in STATION_FAULTS else of_pumps

    def _settle(self) -> None:
        water = self.design.water
        intake = Intake(water, self.suction_level_m, atmospheric_pressure(self.design.elevation))
        header_head = self._header_head(intake)
        readings = self._instruments.read_station(self.suction_level_m, self.delivery_level_m, water.temperature_c)
        for pump in self.pumps.values():
            pump.settle(pump.flow_against(header_head, intake), intake)
            readings |= self._instruments.read_pump(pump.name, pump.truth)
            if Fault.BROKEN_TRANSMITTER in pump.faults:
                readings[Tag(pump.name, "discharge_pressure")] = math.nan
        self.readings = readings

    def _header_head(self, intake: Intake) -> float:
        """The head at which the main carries just what the pumps give."""
        lowest = self.delivery_level_m
        highest = max(pump.shut_off_level(intake) for pump in self.pumps.values())
        valve = valve_k(self._opening)
        if highest <= lowest or math.isinf(valve):
            return max(lowest, highest)

        def shortfall(header_head: float) -> float:
            flow = sum(pump.flow_against(header_head, intake) for pump in self.pumps.values())
            return lowest + self.design.main.loss(flow, intake.water, valve) - header_head

        return float(brentq(shortfall, lowest, highest))
