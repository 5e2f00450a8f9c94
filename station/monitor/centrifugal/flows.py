"""Each pump's flow: from its meter, from its share of the station's, or from its curves."""

from dataclasses import dataclass

import numpy as np

from station.config.installed import CentrifugalPump
from station.hydraulics.affinity import CurveSet
from station.hydraulics.arrays import Array, Mask, bisect, first_known, floats, ratio
from station.monitor.centrifugal.temperatures import Thermal, ThermalMethod
from station.monitor.heads import Heads
from station.monitor.instruments import Instruments, Readings, choose
from station.monitor.states import Activity

_BISECTION_STEPS = 18


@dataclass(frozen=True)
class Flows:
    flow: Array
    working: Array  # the flow, or the best guess at it: enough for a velocity head, and never shown
    main: Array  # through the station's main
    metered: Mask  # read from a meter that sees this pump alone, or found from the rise in temperature
    thermal: Thermal


class FlowFinder:
    def __init__(self, instruments: Instruments[CentrifugalPump], heads: Heads, curves: CurveSet) -> None:
        self._heads, self._curves, self._grouping = heads, curves, instruments.grouping
        self._in_series = instruments.in_series
        self._has_meter = instruments.has("flow")
        self._has_station_meter = instruments.station_taps["flow"].present
        meter_in_line = self._in_series & (self._grouping.shared_total(self._has_meter) > 0)
        alone = instruments.which(lambda pump: len(pump.station.pumps) == 1)
        self.thermal = ThermalMethod(instruments, heads)
        # Temperatures give the efficiency of any pump that no meter sees alone, and with its power also its flow.
        self.efficiency_by_temperature = self.thermal.applies & ~self._has_meter & ~(self._has_station_meter & alone)
        self.by_temperature = self.efficiency_by_temperature & instruments.knows_shaft_power
        self._shares = ~self._has_meter & ~self.by_temperature & (self._has_station_meter | meter_in_line)
        self.by_curves = ~self._has_meter & ~self.by_temperature & ~self._shares
        self.inferred = ~self._has_meter & ~(self._shares & alone)

    def find(self, readings: Readings, activity: Activity, speed_ratio: Array, pumps_on: Array) -> Flows:
        flow = np.broadcast_to(readings.flow, activity.on.shape)
        thermal = self.thermal.assess(readings, first_known(flow, self._curves.nominal_flow * speed_ratio))
        flow = own = choose(self.by_temperature & activity.on, lambda: thermal.flow, flow)
        flow = choose(self._shares & activity.on, lambda: self._share(readings, activity, speed_ratio, own), flow)
        working = np.where(activity.stopped, first_known(flow, 0.0), flow)
        if (lacking := np.isnan(working) & activity.on).any():
            trusted, guessed = self._read_off_curves(readings, activity, speed_ratio, working, pumps_on)
            flow = np.where(lacking & self.by_curves, trusted, flow)
            working = np.where(lacking, guessed, working)
        metered = self._has_meter | self.by_temperature | (self._shares & (self._in_series | (pumps_on == 1)))
        main = self._through_main(readings, np.where(activity.stopped, working, flow))
        return Flows(flow, first_known(working, 0.0), main, metered, thermal)

    def _through_main(self, readings: Readings, flow: Array) -> Array:
        if not self._heads.needs_main_flow.any():
            return flow
        together = np.where(self._in_series, flow, self._grouping.shared_total(flow) + readings.site.others_flow)
        return floats(np.where(self._has_station_meter, readings.station_flow, together))

    def _share(self, readings: Readings, activity: Activity, speed_ratio: Array, flow: Array) -> Array:
        """What the station's meter has left after the pumps' own, divided as the curves divide it at one head."""
        total = self._grouping.shared_total
        own = np.where(self._shares, 0.0, np.where(activity.stopped, first_known(flow, 0.0), flow))
        undecided = np.where(self._shares & ~activity.on & ~activity.stopped, np.nan, 0.0)
        left = readings.station_flow - readings.site.others_flow - total(own + undecided)
        sharing = self._shares & activity.on
        several = (total(sharing) > 1) & ~self._in_series
        if (rows := several.any(axis=1)).any():
            speeds = np.broadcast_to(speed_ratio, sharing.shape)[rows]
            left[rows] *= np.where(several[rows], self._parts(left[rows], sharing[rows], speeds), 1.0)
        in_line = np.where(
            self._has_station_meter, readings.station_flow, ratio(total(own), total(~self._shares[None]))
        )
        return floats(np.where(self._in_series, in_line, left))

    def _parts(self, left: Array, sharing: Mask, speed_ratio: Array) -> Array:
        total = self._grouping.shared_total

        def given(head: Array) -> Array:
            return floats(np.where(sharing, self._curves.flow_against(head, speed_ratio), 0.0))

        ceiling = total(np.where(sharing, self._curves.highest_head * speed_ratio**2, 0.0))
        head = bisect(lambda head: total(given(head)) - left, 0.0, ceiling, _BISECTION_STEPS)
        # Just below the solution, so that the strongest pump has a part even at shut-off.
        flows = given(head - ceiling * 2.0**-_BISECTION_STEPS)
        return ratio(flows, total(flows))

    def _read_off_curves(
        self, readings: Readings, activity: Activity, speed_ratio: Array, known: Array, pumps_on: Array
    ) -> tuple[Array, Array]:
        """The flow where a curve is steep enough to tell it, and a guess that is always there."""
        curves, heads = self._curves, self._heads
        nominal = curves.nominal_flow * first_known(speed_ratio, 1.0)
        by_power = curves.flow_from_power(readings.shaft_power / readings.site.liquid.weight, speed_ratio)
        guess = first_known(known, first_known(by_power.trusted, nominal))
        main = self._main_on_system_curve(readings, activity, speed_ratio, known, guess, pumps_on)
        for _ in range(3):  # velocity heads and branch losses depend a little on the flow
            by_head = curves.flow_from_head(heads.total(readings, guess, main, pumps_on), speed_ratio)
            trusted = np.where(by_head.steepness >= by_power.steepness, by_head.trusted, by_power.trusted)
            guess = first_known(known, first_known(trusted, first_known(by_head.flow, nominal)))
        return trusted, guess

    def _main_on_system_curve(
        self, readings: Readings, activity: Activity, speed_ratio: Array, known: Array, guess: Array, pumps_on: Array
    ) -> Array:
        """Where head comes from levels, the main's flow is where the pumps' curves meet the system curve."""
        if not self._heads.needs_main_flow.any():
            return guess

        def delivered(main: Array) -> Array:
            head = self._heads.total(readings, guess, main, pumps_on)
            flow = first_known(known, np.where(activity.on, self._curves.flow_against(head, speed_ratio), np.nan))
            together = self._grouping.shared_total(flow) + readings.site.others_flow
            return floats(np.where(self._in_series, flow, together))

        most = delivered(np.zeros_like(guess))
        meeting = bisect(lambda main: delivered(main) - main, 0.0, most, _BISECTION_STEPS)
        return floats(np.where(self._has_station_meter, readings.station_flow, meeting))
