"""A station's duty point at many moments at once. Arrays have a column for each moment, and a row for each pump.

The curves and losses are the live plant's. Cavitation is left out: a history keeps clear of it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from simulators.arrays import Array
from simulators.pipes import OPEN_VALVE_K, Pipe
from simulators.pump import CLEAN_STRAINER_K, WEAR_IN_HEAD, PumpDesign
from simulators.pump_station import StationDesign
from simulators.water import Water

_TEMPERATURES = np.linspace(1, 60, 237)
_SPECIFIC_WEIGHTS = [Water(each).specific_weight for each in _TEMPERATURES]
_VISCOSITIES = [Water(each).kinematic_viscosity for each in _TEMPERATURES]
_REYNOLDS = np.geomspace(4e3, 1e7, 200)
_MOST_ITERATIONS = 40
_FLOW_TOLERANCE = 1e-6  # m³/s
_TRICKLE = 1e-5  # m³/s; keeps a slope from being zero


@dataclass(frozen=True)
class Operation:
    """How a station is run. A stopped pump has a speed of zero."""

    speed: Array
    suction_level: Array
    delivery_level: Array
    temperature_c: Array


@dataclass
class Condition:
    """The state of the pumps, their meters and the main."""

    lost: Array  # the share of its catalogue efficiency that a pump lacks
    lost_in_head: Array  # the part of `lost` that shows as less head; the rest shows as more power
    leakage: Array  # back through the wear rings, as a share of the BEP flow at that speed
    backflow: Array  # through a pump while it is stopped, in m³/s
    meter_gain: Array
    main_friction: Array  # over that of the clean main
    draw_off: Array  # out of a burst, in m³/s
    burst_position: float = 0.25  # as a share of the main's length

    @classmethod
    def installed(cls, design: StationDesign, moments: int, shortfall_pts: float) -> Self:
        none = np.zeros((len(design.pumps), moments))
        lost = none + [[shortfall_pts / 100 / pump.model.bep_efficiency] for pump in design.pumps]
        return cls(lost, WEAR_IN_HEAD * lost, none.copy(), none.copy(), none + 1, np.ones(moments), np.zeros(moments))


class Duty:
    """Flows in m³/s, heads in m, and powers in W."""

    def __init__(self, design: StationDesign, operation: Operation, condition: Condition) -> None:
        self._design, self._operation, self._condition = design, operation, condition
        self._specific_weight = np.interp(operation.temperature_c, _TEMPERATURES, _SPECIFIC_WEIGHTS)
        self._viscosity = np.interp(operation.temperature_c, _TEMPERATURES, _VISCOSITIES)
        self.running = operation.speed > 0
        self.flow = self._balanced_flows()
        self.head = self._heads(self.flow)
        self.shaft_power = self._shaft_powers(self.flow)

    def efficiency_in(self, condition: Condition) -> Array:
        """What pumps in another condition would make of these flows and speeds."""
        hydraulic = self._specific_weight * self.flow * self._heads(self.flow, condition)
        return hydraulic / np.where(self.running, self._shaft_powers(self.flow, condition), np.nan)

    def signals(self, index: int) -> dict[str, Array]:
        """What perfect instruments on one pump would read."""
        pump, flow, running = self._design.pumps[index], self.flow[index], self.running[index]
        suction_loss = self._resistance(pump.suction, flow, CLEAN_STRAINER_K) * flow * np.abs(flow)
        inlet = self._operation.suction_level - suction_loss - pump.centerline
        suction = inlet - pump.suction.velocity_head(flow) - pump.suction_gauge_height
        discharge = inlet + self.head[index] - pump.discharge.velocity_head(flow) - pump.discharge_gauge_height
        return {
            "suction_pressure": suction * self._specific_weight / 1e5,
            "discharge_pressure": discharge * self._specific_weight / 1e5,
            "flow": flow * 3600,
            "speed": self._operation.speed[index] * pump.model.rated_speed_rpm,
            "electrical_power": running * pump.drive.electrical_power(self.shaft_power[index]) / 1000,
            "running": running.astype(float),
        }

    def _balanced_flows(self) -> Array:
        """Newton's method: straighten each curve at the present flows, and find the header's head that suits all."""
        pumps, operation = self._design.pumps, self._operation
        guess = operation.speed * [[pump.model.bep_flow] for pump in pumps]
        flow = np.where(self.running, guess, -self._condition.backflow)
        for _ in range(_MOST_ITERATIONS):
            pipework = np.array([self._pipework(pump, each) for pump, each in zip(pumps, flow, strict=True)])
            head = self._heads(flow)
            offered = operation.suction_level + head - pipework * flow**2
            slope = (head - self._heads(flow + _TRICKLE)) / _TRICKLE + 2 * pipework * flow
            give = self.running / np.where(self.running, slope, 1.0)  # the flow gained for a metre less of head
            needed, main_slope = self._header_head(flow.sum(axis=0))
            header = (needed + main_slope * (give * offered).sum(axis=0)) / (1 + main_slope * give.sum(axis=0))
            earlier, flow = flow, np.where(self.running, np.maximum(flow + give * (offered - header), 0.0), flow)
            if np.abs(flow - earlier).max() < _FLOW_TOLERANCE:
                break
        return flow

    def _header_head(self, flow: Array) -> tuple[Array, Array]:
        """The head that the main needs, and its slope against the flow."""
        condition = self._condition
        resistance = self._resistance(self._design.main, flow, OPEN_VALVE_K) * condition.main_friction
        beyond = flow - condition.draw_off
        near, far = condition.burst_position * np.abs(flow), (1 - condition.burst_position) * np.abs(beyond)
        return self._operation.delivery_level + resistance * (near * flow + far * beyond), 2 * resistance * (near + far)

    def _pipework(self, pump: PumpDesign, flow: Array) -> Array:
        suction = self._resistance(pump.suction, flow, CLEAN_STRAINER_K)
        return suction + self._resistance(pump.discharge, flow, OPEN_VALVE_K)

    def _resistance(self, pipe: Pipe, flow: Array, extra_k: float) -> Array:
        """The loss over the square of the flow."""
        reynolds = np.abs(pipe.velocity(flow)) * pipe.diameter / self._viscosity
        friction: Array = np.interp(reynolds, _REYNOLDS, [pipe.friction_factor(each) for each in _REYNOLDS.tolist()])
        return (friction * pipe.length / pipe.diameter + pipe.k + extra_k) * pipe.velocity_head(1.0)

    def _impellers(self, flow: Array, condition: Condition) -> list[tuple[PumpDesign, Array, Array]]:
        """Each pump, the flow through its impeller, and a speed that is safe to divide by."""
        speeds = np.where(self.running, self._operation.speed, 1.0)
        return [
            (pump, flow[index] + condition.leakage[index] * speeds[index] * pump.model.bep_flow, speeds[index])
            for index, pump in enumerate(self._design.pumps)
        ]

    def _heads(self, flow: Array, condition: Condition | None = None) -> Array:
        condition = condition or self._condition
        new = np.array([pump.model.head(through, speed) for pump, through, speed in self._impellers(flow, condition)])
        return np.where(self.running, new * (1 - condition.lost_in_head), 0.0)

    def _shaft_powers(self, flow: Array, condition: Condition | None = None) -> Array:
        condition, water = condition or self._condition, self._design.water
        impellers = self._impellers(flow, condition)
        new = np.array([pump.model.shaft_power(through, speed, water) for pump, through, speed in impellers])
        worn = new * (1 - condition.lost_in_head) / (1 - condition.lost)
        return np.where(self.running, worn * self._specific_weight / water.specific_weight, 0.0)
