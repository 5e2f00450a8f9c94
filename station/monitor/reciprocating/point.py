"""The operating point of piston pumps."""

from dataclasses import dataclass

import numpy as np

from station.config.installed import ReciprocatingPump
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats, ratio
from station.hydraulics.power import hydraulic_power
from station.monitor.heads import Heads
from station.monitor.instruments import Instruments, Readings
from station.monitor.reciprocating.cylinders import Cylinders, Pistons
from station.monitor.states import RUNNING_POWER, RUNNING_SPEED, Activity, over

_SLOWEST_CRANK = 0.5 / 60  # where no speed is rated; an input at rest wavers below this
ALMOST_NO_FLOW = 0.05  # of the theoretical flow
ALMOST_NO_HEAD = 5.0  # m


@dataclass(frozen=True)
class PistonPoint:
    readings: Readings
    activity: Activity
    speed: Array
    flow: Array
    metered: Mask
    head: Array
    slip: Array
    expected_slip: Array
    efficiency: Array
    wire_to_water: Array
    cylinders: Cylinders


class PistonPointFinder:
    def __init__(self, instruments: Instruments[ReciprocatingPump]) -> None:
        self.instruments, self.pistons = instruments, Pistons(instruments.pumps)
        self.heads = Heads(instruments, steady_branches=False)
        self.nominal_flow = self.pistons.pulsation.mean * first_known(instruments.rated_speed, 1.0)
        self._centerline = instruments.each(lambda pump: pump.pump.centerline)
        self._has_station_meter = instruments.station_taps["flow"].present
        self._alone = instruments.which(lambda pump: len(pump.station.pumps) == 1)
        self._among_its_kind = instruments.grouping.shared_total(np.ones(len(instruments.pumps))) == instruments.each(
            lambda pump: len(pump.station.pumps)
        )
        self._by_station_meter = ~instruments.has("flow") & self._has_station_meter
        self.may_be_metered = instruments.has("flow") | (
            self._by_station_meter & (self._among_its_kind | instruments.in_series)
        )
        # The last resort, since a stopped pump's gauge may see the main's pressure.
        told = instruments.has("running") | ~instruments.fixed_speed | instruments.has("flow")
        told |= (instruments.knows_power & np.isfinite(instruments.motor_rating)) | (
            self._alone & self._by_station_meter
        )
        self.runs_by_head = ~told & self.heads.measured & ~instruments.by_discharge_header

    def is_on(self, readings: Readings) -> Array:
        instruments = self.instruments
        speed = np.where(instruments.fixed_speed, np.nan, readings.speed)
        power = np.where(instruments.shaft_power_inferred, readings.electrical_power, readings.shaft_power)
        flow = np.where(self._alone & self._by_station_meter, readings.station_flow, readings.flow)
        on = over(np.abs(readings.running), 0.5)
        on = first_known(on, over(speed, first_known(RUNNING_SPEED * instruments.rated_speed, _SLOWEST_CRANK)))
        on = first_known(on, over(power, RUNNING_POWER * instruments.motor_rating))
        on, still = first_known(on, over(flow, ALMOST_NO_FLOW * self.nominal_flow)), np.zeros_like(flow)
        head = np.where(self.runs_by_head, self.heads.total(readings, still, still, still), np.nan)
        return first_known(on, over(head, ALMOST_NO_HEAD))

    def find(self, readings: Readings, activity: Activity) -> PistonPoint:
        instruments, pistons, heads, liquid = self.instruments, self.pistons, self.heads, readings.site.liquid
        on, total = activity.on, instruments.grouping.shared_total
        speed = np.where(on & (readings.speed > 0), readings.speed, np.nan)
        theoretical = pistons.pulsation.mean * speed
        pumps_on = np.where(self._among_its_kind, total(np.where(on | activity.stopped, on, np.nan)), np.nan)
        sees_it_alone = self._by_station_meter & on & (instruments.in_series | (pumps_on == 1))
        metered, measured = (
            instruments.has("flow") | sees_it_alone,
            np.where(sees_it_alone, readings.station_flow, readings.flow),
        )
        working = first_known(measured, first_known(theoretical * (1 - pistons.expected_slip(0.0)), 0.0))
        main = np.where(instruments.in_series, working, np.where(np.isnan(pumps_on), np.nan, total(working)))
        main = np.where(self._has_station_meter, readings.station_flow, main)

        suction, delivery = lines = pistons.lines(speed, liquid)
        head = heads.total(readings, working, main, pumps_on) + np.where(heads.measured, 0.0, delivery.mean_loss)
        head = np.where(on, head + np.where(heads.suction_by_gauge & ~heads.by_lift, 0.0, suction.mean_loss), np.nan)
        # A gauge reads a mean, with the friction of the flow that never stops already in it.
        source = heads.suction(readings, working) + np.where(
            heads.suction_by_gauge, np.nan_to_num(suction.least_loss), 0.0
        )
        rise = first_known(readings.site.delivery_level - self._centerline, source + heads.lift(readings))
        outlet = np.where(
            heads.discharge_by_gauge,
            heads.at_discharge_gauge(readings, working) - delivery.least_loss,
            np.where(instruments.feeds_header, rise + heads.main_loss(readings, main), np.nan),
        )
        expected = pistons.expected_slip(head * liquid.weight) + 0 * speed
        flow = floats(np.where(metered, measured, self._shared(readings, activity, theoretical * (1 - expected))))
        water_power = hydraulic_power(np.maximum(flow, 0.0), head, liquid)
        return PistonPoint(
            readings=readings,
            activity=activity,
            speed=speed,
            flow=flow,
            metered=metered,
            head=head,
            slip=floats(np.where(metered, 1 - measured / theoretical, np.nan)),
            expected_slip=expected,
            efficiency=ratio(water_power, readings.shaft_power),
            wire_to_water=ratio(water_power, readings.electrical_power),
            cylinders=pistons.cylinders(speed, lines, (source, outlet), rise, liquid, readings.site.atmosphere),
        )

    def _shared(self, readings: Readings, activity: Activity, expected: Array) -> Array:
        """What the station's meter has left, divided as it is swept. Beside other kinds, it is only a bound."""
        total, sharing = self.instruments.grouping.shared_total, self._by_station_meter & ~activity.stopped
        own = np.where(activity.stopped | sharing, 0.0, readings.flow)
        part = (readings.station_flow - total(own)) * ratio(expected, total(np.where(sharing, expected, 0.0)))
        part = np.where(self._among_its_kind, part, np.clip(part, 0.0, expected))
        return floats(np.where(sharing, first_known(part, expected), expected))

    def fields(self, point: PistonPoint, shown: Readings) -> tuple[dict[str, Values], dict[str, Mask]]:
        """The record's values in SI, and where each was inferred."""
        instruments, pistons, liquid = self.instruments, self.pistons, point.readings.site.liquid
        values, inferred = instruments.fields(shown, point.activity.on)
        theoretical = pistons.pulsation.mean * point.speed
        expected = pistons.mechanical_efficiency * (1 - point.expected_slip)
        delivered = np.where(point.flow > ALMOST_NO_FLOW * theoretical, point.flow, np.nan)
        values |= {name: np.where(point.activity.on, each, np.nan) for name, each in point.cylinders.fields.items()}
        values |= {
            "flow_m3h": first_known(shown.flow, point.flow),
            "head_m": point.head,
            "slip_pct": point.slip,
            "expected_slip_pct": point.expected_slip,
            "efficiency_pct": point.efficiency,
            "wire_to_water_pct": point.wire_to_water,
            "specific_energy_kwh_m3": ratio(point.readings.electrical_power, delivered),
            "expected_power_kw": hydraulic_power(theoretical, point.head, liquid) / pistons.mechanical_efficiency,
            "expected_efficiency_pct": expected,
            "efficiency_deviation_pts": np.where(point.metered, point.efficiency - expected, np.nan),
        }
        flow, assumed = ~point.metered, point.readings.site.assumed > 0
        head, shaft = ~self.heads.by_own_gauges | assumed, instruments.shaft_power_inferred
        usual = instruments.which(lambda pump: "mechanical_efficiency" not in pump.model.model_fields_set)
        available = ~instruments.has("suction_pressure") | ~pistons.has_suction_pipe | assumed
        return values, inferred | {
            "flow_m3h": flow,
            "head_m": head,
            "theoretical_flow_m3h": instruments.fixed_speed,
            "slip_pct": instruments.fixed_speed,
            "efficiency_pct": flow | head | shaft,
            "wire_to_water_pct": flow | head | instruments.electrical_power_inferred,
            "specific_energy_kwh_m3": flow | instruments.electrical_power_inferred,
            "expected_power_kw": head | usual,
            "expected_efficiency_pct": usual,
            "efficiency_deviation_pts": head | shaft | usual,
            "peak_pressure_kpa": pistons.has_delivery_pipe | ~instruments.has("discharge_pressure"),
            "lowest_suction_head_m": available,
            "npsh_available_m": available,
            "npsh_required_m": ~pistons.has_npshr,
            "npsh_margin_m": available | ~pistons.has_npshr,
        }
