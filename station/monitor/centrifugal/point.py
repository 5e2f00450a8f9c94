"""The operating point of centrifugal pumps, beside what their rated curves expect."""

from dataclasses import dataclass

import numpy as np

from station.config.installed import CentrifugalPump
from station.hydraulics.affinity import CurveSet, RatedPoint
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats, ratio
from station.hydraulics.head import npsh_available
from station.hydraulics.power import hydraulic_power
from station.monitor.centrifugal.flows import FlowFinder
from station.monitor.centrifugal.temperatures import Thermal
from station.monitor.heads import Heads
from station.monitor.instruments import Instruments, Readings, choose
from station.monitor.states import RUNNING_POWER, RUNNING_SPEED, Activity, over

ALMOST_NO_FLOW = 0.05  # of the BEP flow
_RUNNING_HEAD = 0.25  # of the shut-off head
# A stopped pump's gauge may see the main's pressure, so without flow only a head this near shut-off says it runs.
_RUNNING_HEAD_WITHOUT_FLOW = 0.95


@dataclass(frozen=True)
class Point:
    """A batch in SI. What only a turning pump has is NaN while it is stopped."""

    readings: Readings
    activity: Activity
    speed_ratio: Array
    flow: Array
    main_flow: Array
    metered: Mask
    head: Array
    suction_head: Array
    efficiency: Array
    wire_to_water: Array
    npsh_available: Array
    rated: RatedPoint
    velocity_guessed: Mask
    thermal: Thermal

    @property
    def efficiency_deviation(self) -> Array:
        """A flow that was read off the curves agrees with them by construction, and so shows no deviation."""
        return floats(np.where(self.metered, self.efficiency - self.rated.efficiency, np.nan))


class PointFinder:
    def __init__(self, instruments: Instruments[CentrifugalPump]) -> None:
        self.instruments = instruments
        pumps = instruments.pumps
        self.curves = CurveSet([pump.curve for pump in pumps], [pump.model.speed_correction for pump in pumps])
        self.heads = Heads(instruments)
        self.flows = FlowFinder(instruments, self.heads, self.curves)
        self._bep_estimated = instruments.which(lambda pump: pump.curve.bep_is_estimated)
        self.lacks_npshr = instruments.which(lambda pump: bool(np.isnan(pump.curve.npshr).all()))
        self._alone = instruments.which(lambda pump: len(pump.station.pumps) == 1)

    def is_on(self, readings: Readings) -> Array:
        """1, 0 or NaN, by the best signal that is known: `running`, else speed, power, flow or head."""
        instruments = self.instruments
        speed_ratio = np.where(instruments.fixed_speed, np.nan, readings.speed / instruments.rated_speed)
        on = first_known(over(np.abs(readings.running), 0.5), over(speed_ratio, RUNNING_SPEED))
        if not np.isnan(on).any():
            return on
        rating = first_known(
            instruments.motor_rating, self.curves.nominal_power_per_weight * readings.site.liquid.weight
        )
        power = np.where(instruments.shaft_power_inferred, readings.electrical_power, readings.shaft_power)
        on = first_known(on, over(power, RUNNING_POWER * rating))
        flow = np.where(self._alone & ~instruments.has("flow"), readings.station_flow, readings.flow)
        flowing = over(flow, ALMOST_NO_FLOW * self.curves.nominal_flow)
        still = np.zeros_like(flow)
        head = np.where(
            self.heads.measured & ~instruments.by_discharge_header,
            self.heads.total(readings, still, still, still),
            np.nan,
        )
        lifting = over(
            head / self.curves.shutoff_head, np.where(flowing == 0, _RUNNING_HEAD_WITHOUT_FLOW, _RUNNING_HEAD)
        )
        return first_known(on, np.fmax(flowing, lifting))

    def find(self, readings: Readings, activity: Activity) -> Point:
        on, liquid = activity.on, readings.site.liquid
        speed_ratio = readings.speed / self.instruments.rated_speed
        speed_ratio = np.where(on & (speed_ratio > RUNNING_SPEED), speed_ratio, np.nan)
        pumps_on = self.instruments.grouping.shared_total(np.where(on | activity.stopped, on, np.nan))
        pumps_on = pumps_on + readings.site.others_on
        flows = self.flows.find(readings, activity, speed_ratio, pumps_on)
        head = np.where(on, self.heads.total(readings, flows.working, flows.main, pumps_on), np.nan)
        # A meter at rest wavers around zero; only beyond that is the flow really backwards, and off the curves.
        wavering = flows.flow > -ALMOST_NO_FLOW * self.curves.nominal_flow
        forward = np.where(wavering, np.maximum(flows.flow, 0.0), np.nan)
        water_power = hydraulic_power(forward, head, liquid)
        suction_head = self.heads.suction(readings, flows.working)
        thermal = (
            Thermal(*(floats(np.where(on, each, np.nan)) for each in flows.thermal))
            if self.flows.thermal.applies.any()
            else flows.thermal
        )
        return Point(
            readings=readings,
            activity=activity,
            speed_ratio=speed_ratio,
            flow=flows.flow,
            main_flow=flows.main,
            metered=flows.metered,
            head=head,
            suction_head=suction_head,
            efficiency=choose(
                self.flows.efficiency_by_temperature,
                lambda: thermal.efficiency,
                ratio(water_power, readings.shaft_power),
            ),
            thermal=thermal,
            wire_to_water=ratio(water_power, readings.electrical_power),
            npsh_available=npsh_available(suction_head, readings.site.atmosphere, liquid),
            rated=self.curves.at(forward, speed_ratio),
            velocity_guessed=np.isnan(flows.flow) | self.flows.inferred,
        )

    def fields(self, point: Point, shown: Readings) -> tuple[dict[str, Values], dict[str, Mask]]:
        """The record's values in SI, and where each was inferred."""
        instruments, rated, on = self.instruments, point.rated, point.activity.on
        delivering = on & (point.flow > ALMOST_NO_FLOW * self.curves.nominal_flow * first_known(point.speed_ratio, 1.0))
        read, read_inferred = instruments.fields(shown, on)
        values: dict[str, Values] = {
            "flow_m3h": first_known(shown.flow, point.flow),
            "head_m": point.head,
            "efficiency_pct": point.efficiency,
            "wire_to_water_pct": point.wire_to_water,
            "specific_energy_kwh_m3": ratio(point.readings.electrical_power, np.where(delivering, point.flow, np.nan)),
            "bep_ratio": rated.bep_ratio,
            "expected_head_m": rated.head,
            "expected_power_kw": rated.power_per_weight * shown.site.liquid.weight,
            "expected_efficiency_pct": rated.efficiency,
            "efficiency_deviation_pts": point.efficiency_deviation,
            "npsh_available_m": point.npsh_available,
            "npsh_required_m": rated.npshr,
            "npsh_margin_m": point.npsh_available - rated.npshr,
            "flow_at_rated_speed_m3h": point.flow / point.speed_ratio,
            "head_at_rated_speed_m": point.head / point.speed_ratio**2,
            "thermodynamic_efficiency_pct": point.thermal.efficiency,
            "thermodynamic_flow_m3h": point.thermal.flow,
        }
        return read | values, read_inferred | self._inferred(point)

    def _inferred(self, point: Point) -> dict[str, Mask]:
        instruments, rated = self.instruments, point.rated
        assumed = point.readings.site.assumed > 0
        flow, electrical = self.flows.inferred, instruments.electrical_power_inferred
        shaft = instruments.shaft_power_inferred
        head = ~self.heads.by_own_gauges | (point.velocity_guessed & self.heads.depends_on_flow) | assumed
        available = ~instruments.has("suction_pressure") | assumed
        expected_efficiency, required = flow | rated.power_extrapolated, flow | rated.npshr_extrapolated
        return {
            "flow_m3h": flow,
            "head_m": head,
            "efficiency_pct": (flow | head | shaft) & ~self.flows.efficiency_by_temperature,
            "wire_to_water_pct": flow | head | electrical,
            "specific_energy_kwh_m3": flow | electrical,
            "bep_ratio": flow | self._bep_estimated,
            "expected_head_m": flow | rated.head_extrapolated,
            "expected_power_kw": expected_efficiency,
            "expected_efficiency_pct": expected_efficiency,
            "efficiency_deviation_pts": head | shaft | expected_efficiency,
            "npsh_available_m": available,
            "npsh_required_m": required,
            "npsh_margin_m": available | required,
            "flow_at_rated_speed_m3h": flow,
            "head_at_rated_speed_m": head,
        }
