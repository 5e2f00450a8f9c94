"""A chamber that feeds a district at a reduced pressure.

supply main - gauge - strainer - gauges - reducing valve - gauge - meter - district

Every part is an orifice, so this module works as a valve's maker does: in bar, m³/h and Kv.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from simulators.controls import DrivenPump
from simulators.faults import Fault, Faults
from simulators.instruments import Instruments
from simulators.site import Site
from simulators.water import Water, atmospheric_pressure

# The share by which the demand rises and falls, and the period in seconds.
_DEMAND_WAVES = ((0.2, 86_400.0), (0.04, 700.0))


@dataclass(frozen=True)
class ChamberDesign:
    name: str
    elevation: float
    water: Water
    supply_bar: float  # with no flow
    supply_kv: float
    demand_m3h: float  # at the setting; the district's taps and leaks pass more at a higher pressure
    diameter: float
    strainer_kv: float  # clean
    valve_kv: float  # fully open; its characteristic is linear
    setting_bar: float
    critical_sigma: float
    hunting_period: float = 20.0
    valve_name: str = "V1"
    strainer_name: str = "S1"

    def build(self, instruments: Instruments) -> "ValveChamber":
        return ValveChamber(self, instruments)


@dataclass(frozen=True)
class ValveTruth:
    upstream_pressure_kpa: float
    downstream_pressure_kpa: float
    flow_m3h: float
    position_pct: float | None
    kv_m3h: float
    loss_coefficient: float
    cavitation_index: float
    lost_power_kw: float


class ValveChamber(Site[DrivenPump]):
    possible_faults = frozenset({Fault.HIGH_UPSTREAM, Fault.HUNTING, Fault.STUCK, Fault.CLOGGED_STRAINER})
    _own_defaults: ClassVar[Mapping[Fault, float]] = {Fault.CLOGGED_STRAINER: 0.55}

    truth: dict[str, ValveTruth]  # by name

    def __init__(self, design: ChamberDesign, instruments: Instruments) -> None:
        super().__init__(design.name, {}, instruments)
        self.design = design
        self._faults: Faults = {}
        self._time = 0.0
        self._settle()

    def advance(self, time: float, seconds: float) -> None:
        self._time = time + seconds
        self._settle()

    def _fault_lists(self, equipment: str | None, fault: Fault) -> list[Faults]:
        owner = self.design.strainer_name if fault is Fault.CLOGGED_STRAINER else self.design.valve_name
        if equipment not in (None, owner):
            raise ValueError(f'at station {self.name}, {fault} is a fault of {owner} and not of "{equipment}"')
        return [self._faults]

    def _settle(self) -> None:
        design = self.design
        supply = design.supply_bar + self._faults.get(Fault.HIGH_UPSTREAM, 0.0)
        strainer_kv = design.strainer_kv * (1 - self._faults.get(Fault.CLOGGED_STRAINER, 0.0))
        demand = design.demand_m3h * (1 + sum(share * self._wave(period) for share, period in _DEMAND_WAVES))
        spare = supply - self._drop(demand, design.supply_kv, strainer_kv) - design.setting_bar
        opening = self._opening(demand, spare)
        valve_kv, district_kv = opening * design.valve_kv, self._kv(demand, design.setting_bar)
        flow = math.sqrt(supply / self._drop(1.0, design.supply_kv, strainer_kv, valve_kv, district_kv))
        inlet = supply - self._drop(flow, design.supply_kv)
        between, outlet = inlet - self._drop(flow, strainer_kv), self._drop(flow, district_kv)
        self.truth = {
            design.valve_name: self._truth(between, outlet, flow, 100 * opening),
            design.strainer_name: self._truth(inlet, between, flow, None),
        }
        readings = self._instruments.read(None, water_temperature=design.water.temperature_c)
        for name, truth in self.truth.items():
            readings |= self._instruments.read(
                name,
                upstream_pressure=truth.upstream_pressure_kpa / 100,
                downstream_pressure=truth.downstream_pressure_kpa / 100,
                flow=flow,
                **({} if truth.position_pct is None else {"position": truth.position_pct}),
            )
        self.readings = readings

    def _opening(self, demand: float, spare_bar: float) -> float:
        """A sound pilot finds at once the opening that takes up the spare pressure."""
        if Fault.STUCK in self._faults:
            return self._faults[Fault.STUCK]
        if spare_bar <= 0:
            return 1.0
        swing = self._faults.get(Fault.HUNTING, 0.0) * self._wave(self.design.hunting_period)
        return min(1.0, self._kv(demand, spare_bar) / self.design.valve_kv * (1 + swing))

    def _wave(self, period: float) -> float:
        return math.sin(math.tau * self._time / period)

    def _drop(self, flow: float, *in_series: float) -> float:
        return self.design.water.density / 1000 * sum((flow / kv) ** 2 for kv in in_series)

    def _kv(self, flow: float, drop: float) -> float:
        return math.sqrt(self._drop(flow, 1.0) / drop)

    def _truth(self, upstream: float, downstream: float, flow: float, position: float | None) -> ValveTruth:
        design, drop = self.design, 1e5 * (upstream - downstream)
        velocity = flow / 3600 / (math.pi / 4 * design.diameter**2)
        above_boiling = 1e5 * downstream + atmospheric_pressure(design.elevation) - design.water.vapour_pressure
        return ValveTruth(
            upstream_pressure_kpa=100 * upstream,
            downstream_pressure_kpa=100 * downstream,
            flow_m3h=flow,
            position_pct=position,
            kv_m3h=self._kv(flow, upstream - downstream),
            loss_coefficient=2 * drop / (design.water.density * velocity**2),
            cavitation_index=above_boiling / drop,
            lost_power_kw=drop * flow / 3.6e6,
        )
