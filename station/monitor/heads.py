"""Each pump's total head and suction head, from its gauges or, where it lacks them, from levels."""

import numpy as np

from station.hydraulics.arrays import Array, first_known, floats
from station.hydraulics.head import head_at_gauge
from station.hydraulics.pipes import head_loss, velocity_head
from station.monitor.instruments import AnyInstruments, Readings, choose
from station.monitor.site import side_by_side


class Heads:
    """The method is settled by which instruments a pump has. One that fails makes the head unknown."""

    def __init__(self, instruments: AnyInstruments, *, steady_branches: bool = True) -> None:
        """Without `steady_branches`, the losses of the pumps' own pipes are left to the caller."""
        pumps, each = instruments.pumps, instruments.each
        self._centerline = each(lambda pump: pump.pump.centerline)
        self._static_head = each(lambda pump: pump.station.system.static_head)
        self._suction_height = each(lambda pump: pump.pump.suction.gauge_height)
        self._discharge_height = each(lambda pump: pump.pump.discharge.gauge_height)
        self._suction_pipes = side_by_side([pump.pump.suction.pipes for pump in pumps])
        self._discharge_pipes = side_by_side([pump.pump.discharge.pipes for pump in pumps])
        self._risers = side_by_side([pump.pump.risers for pump in pumps])
        self._has_riser = instruments.which(lambda pump: bool(pump.pump.risers))
        self._main = side_by_side([[part.pipe for part in pump.station.system.pipes] for pump in pumps])
        self._has_main = instruments.which(lambda pump: bool(pump.station.system.pipes))
        self._has_suction_pipe = instruments.which(lambda pump: bool(pump.pump.suction.pipes)) & steady_branches
        self._has_discharge_pipe = instruments.which(lambda pump: bool(pump.pump.discharge.pipes)) & steady_branches

        self.suction_by_gauge = instruments.has("suction_pressure") | instruments.by_suction_header
        self.discharge_by_gauge = instruments.has("discharge_pressure") | instruments.by_discharge_header
        has_level = instruments.has("suction_level") | instruments.by_station_level
        has_delivery = instruments.station_taps["delivery_level"].present
        placed = np.isfinite(self._centerline)
        self.knows_suction = self.suction_by_gauge | (has_level & placed)
        by_sides = self.knows_suction & (self.discharge_by_gauge | (has_delivery & placed & instruments.feeds_header))
        self.lift_by_levels = has_level & has_delivery
        self.by_lift = ~by_sides & (self.lift_by_levels | np.isfinite(self._static_head))
        self.known = by_sides | self.by_lift
        self.by_gauges = self.suction_by_gauge & self.discharge_by_gauge
        self.by_own_gauges = instruments.has("suction_pressure", "discharge_pressure")
        self.measured = by_sides & self.discharge_by_gauge  # so that the main's friction is in the reading
        self.needs_main_flow = self.known & ~self.measured & self._has_main
        self._in_series = instruments.in_series

        # Velocity heads at a flow of 1 m³/s. Between two gauges, a bore that is not given is taken as the other's.
        suction = velocity_head(1.0, each(lambda pump: pump.pump.suction.diameter))
        discharge = velocity_head(1.0, each(lambda pump: pump.pump.discharge.diameter))
        self._suction_velocity_head = floats(np.where(self.suction_by_gauge, first_known(suction, 0.0), 0.0))
        self._discharge_velocity_head = first_known(
            np.where(self.by_gauges, discharge + 0 * suction, discharge), self._suction_velocity_head
        )
        self.depends_on_flow = (self._discharge_velocity_head != self._suction_velocity_head) | self._has_riser

    def suction(self, readings: Readings, flow: Array) -> Array:
        """Total head at the suction, above the centerline."""
        liquid = readings.site.liquid
        at_gauge = head_at_gauge(
            readings.suction_pressure, self._suction_velocity_head * flow**2, self._suction_height, liquid
        )
        return choose(
            ~self.suction_by_gauge,
            lambda: readings.suction_level - self._centerline - self._suction_loss(readings, flow),
            at_gauge,
        )

    def lift(self, readings: Readings) -> Array:
        by_levels = readings.site.delivery_level - readings.suction_level
        return floats(np.where(self.lift_by_levels, by_levels, self._static_head))

    def at_discharge_gauge(self, readings: Readings, flow: Array) -> Array:
        velocity_head = self._discharge_velocity_head * flow**2
        return head_at_gauge(readings.discharge_pressure, velocity_head, self._discharge_height, readings.site.liquid)

    def main_loss(self, readings: Readings, main_flow: Array) -> Array:
        return floats(np.where(self._has_main, head_loss(main_flow, self._main, readings.site.liquid), 0.0))

    def total(self, readings: Readings, flow: Array, main_flow: Array, pumps_on: Array) -> Array:
        head = self._without_riser(readings, flow, main_flow, pumps_on)
        return choose(self._has_riser, lambda: head + head_loss(flow, self._risers, readings.site.liquid), head)

    def _without_riser(self, readings: Readings, flow: Array, main_flow: Array, pumps_on: Array) -> Array:
        discharge = self.at_discharge_gauge(readings, flow)
        if self.measured.all():
            return discharge - self.suction(readings, flow)
        liquid = readings.site.liquid
        beyond = self.main_loss(readings, main_flow)
        beyond = beyond + np.where(self._has_discharge_pipe, head_loss(flow, self._discharge_pipes, liquid), 0.0)
        discharge = np.where(self.measured, discharge, readings.site.delivery_level - self._centerline + beyond)
        by_lift = self.lift(readings) + beyond + self._suction_loss(readings, flow)
        # The levels do not tell how pumps in series divide the lift.
        by_lift = np.where(self._in_series & (pumps_on != 1), np.nan, by_lift)
        head = np.where(self.by_lift, by_lift, discharge - self.suction(readings, flow))
        return floats(np.where(self.known, head, np.nan))

    def _suction_loss(self, readings: Readings, flow: Array) -> Array:
        return floats(np.where(self._has_suction_pipe, head_loss(flow, self._suction_pipes, readings.site.liquid), 0.0))
