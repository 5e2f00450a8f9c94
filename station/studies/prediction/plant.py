"""Pumps on a system curve, and the duties that they settle at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from station.config.installed import CentrifugalPump
from station.hydraulics.arrays import Array, Mask, bisect, first_known, floats, ratio
from station.hydraulics.curve import GRID_POINTS
from station.hydraulics.duty import HeadCurve, flows_at_total, flows_on_system
from station.monitor.learnt import PresentPump
from station.studies.prediction.centrifugal import Centrifugals
from station.studies.prediction.question import of_kind
from station.studies.prediction.surroundings import Surroundings
from station.studies.prediction.system import SystemCurve

_CLOSE = 1e-4  # of the pumps' head


@dataclass(frozen=True)
class Duty:
    """Each pump's share of its rated speed, which is zero if it stands, and its flow, which is NaN if unknown."""

    speed: Array
    flow: Array
    valve_loss: float = 0.0

    @property
    def on(self) -> Mask:
        return self.speed > 0


class Plant:
    """Some pumps of one station. The last axis of every array runs over them."""

    def __init__(
        self, around: Surroundings, system: SystemCurve, trims: Array, present: Sequence[PresentPump | None]
    ) -> None:
        self.around, self.system, self.present = around, system, list(present)
        self.pumps, self.in_series = around.pumps, around.in_series
        self.machines = Centrifugals(of_kind(self.pumps, CentrifugalPump), trims, present)
        instruments = around.instruments
        self.adjustable = instruments.which(
            lambda pump: pump.pump.drive is not None or bool((speed := pump.pump.signals.speed) and speed.value is None)
        )
        self.most_power = instruments.motor_rating * instruments.each(
            lambda pump: pump.alarms.motor_overload.limit if pump.alarms.motor_overload.enabled else None
        )
        self.knows_motors = bool(np.isfinite(instruments.electrical_power_for(floats(1.0))).all())

    def net_head(self, flow: Array, speed: Array) -> Array:
        """What each pump has left for the main, after its own pipes."""
        return self.machines.head_at(flow, speed) - self.system.branch(flow)

    def head_curves(self, speed: Array) -> list[HeadCurve]:
        """The net heads of the pumps that turn."""
        flow = np.linspace(0, self.machines.last_flow(speed), GRID_POINTS)
        head = self.net_head(flow, speed)
        return [HeadCurve(flow[:, index], head[:, index]) for index in np.flatnonzero(speed > 0)]

    def total_flow(self, duty: Duty) -> float:
        return float(duty.flow[duty.on].max() if self.in_series else duty.flow.sum())

    def total_head(self, duty: Duty) -> float:
        """Across the pumps. In parallel their own pipes make their heads differ, and each counts by its flow."""
        head, flow = self.machines.head_at(duty.flow, duty.speed)[duty.on], duty.flow[duty.on]
        if self.in_series:
            return float(head.sum())
        return float(head.max() if flow.sum() == 0 else (head * flow).sum() / flow.sum())

    def shaft_power(self, flow: Array, speed: Array) -> Array:
        return self.machines.at(flow, speed).power_per_weight * self.around.liquid.weight

    def input_power(self, shaft_power: Array) -> Array:
        """The power that duties are compared by: electrical, or at the shaft unless every motor is known."""
        return self.around.instruments.electrical_power_for(shaft_power) if self.knows_motors else shaft_power

    def specific_energy(self, duty: Duty) -> float:
        power = self.input_power(self.shaft_power(duty.flow, duty.speed))[duty.on].sum()
        return float(ratio(power, self.total_flow(duty)))

    def suction_heads(self, duty: Duty) -> Array:
        heads = self.around.suction_head(duty.flow) + np.zeros(len(self.pumps))
        if self.in_series:  # each pump feeds the next, in the configuration's order
            names = list(self.around.station.pumps)
            order = sorted(np.flatnonzero(duty.on), key=lambda index: names.index(self.pumps[index].name))
            lost = self.around.suction_loss(duty.flow) + np.zeros(len(self.pumps))
            gain = self.machines.head_at(duty.flow, duty.speed) - self.around.own_loss(duty.flow)
            ahead = heads[order[0]] + lost[order[0]] + np.cumsum(gain[order]) - gain[order]
            rise = np.nan_to_num(self.around.centerline[order] - self.around.centerline[order[0]])
            heads[order] = ahead - rise - lost[order]
        return floats(heads)

    def allowed_power(self, flow: Array, speed: Array, suction_head: Array | None = None) -> Array:
        """Each pump's input power, or infinity where it is unknown or a limit is passed."""
        point = self.machines.at(flow, speed)
        shaft = point.power_per_weight * self.around.liquid.weight
        npsh = self.around.npsh(self.around.suction_head(flow) if suction_head is None else suction_head)
        allowed = self.machines.within_limits(point, npsh) & ~(shaft > self.most_power) & (flow > 0)
        return first_known(np.where(allowed, self.input_power(shaft), np.inf), np.inf)

    def within_limits(self, duty: Duty) -> bool:
        return bool(np.isfinite(self.allowed_power(duty.flow, duty.speed, self.suction_heads(duty))[duty.on]).all())

    def free(self, speed: Array) -> Duty:
        """With every valve open."""
        return _duty(speed, flows_on_system(self.head_curves(speed), self.system.head_at, in_series=self.in_series))

    def throttled(self, speed: Array, flow: float) -> Duty | None:
        """With a valve in the main that holds the total flow. None if the pumps do not reach that flow."""
        duty = self._held_to(speed, flow)
        if not duty.valve_loss >= -_CLOSE * self.total_head(duty):
            return None
        return replace(duty, valve_loss=max(duty.valve_loss, 0.0))

    def speed_factor(self, speed: Array, adjusted: Mask, flow: float, lowest: float, highest: float) -> float:
        """What the adjusted speeds must be multiplied by to give a flow, or the limit that comes nearest."""
        needed = self.system.head_at(flow)

        def shortfall(factor: Array) -> Array:
            curves = self.head_curves(np.where(adjusted, speed * factor, speed))
            if self.in_series or len(curves) == 1:
                return first_known(needed - sum(curve.head_at(flow) for curve in curves), 1.0)
            return floats(flow - sum(curve.flow_against(needed) for curve in curves))

        return float(bisect(shortfall, lowest, highest, steps=30))

    def slowed(self, speed: Array, adjusted: Mask, flow: float, lowest: float, highest: float) -> Duty | None:
        """With the adjusted speeds in their proportions, and no valve. None if no factor in the range will do."""
        factor = self.speed_factor(speed, adjusted, flow, lowest, highest)
        duty = self._held_to(np.where(adjusted, speed * factor, speed), flow)
        return replace(duty, valve_loss=0.0) if abs(duty.valve_loss) <= _CLOSE * self.total_head(duty) else None

    def _held_to(self, speed: Array, flow: float) -> Duty:
        duty = _duty(speed, flows_at_total(self.head_curves(speed), flow, in_series=self.in_series))
        heads = self.net_head(duty.flow, speed)[duty.on]
        given = heads.sum() if self.in_series else heads.max()
        return replace(duty, valve_loss=float(given - self.system.head_at(flow)))


def _duty(speed: Array, flows_of_running: Array) -> Duty:
    flow = np.zeros(len(speed))
    flow[speed > 0] = flows_of_running
    return Duty(speed, flow)
