"""What surrounds the pumps of a prediction: the water, the air, the levels and their own pipes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from station.config.installed import InstalledPump, ReciprocatingPump
from station.config.root import Config
from station.hydraulics.arrays import Array, Values, first_known, floats
from station.hydraulics.head import head_at_gauge, npsh_available
from station.hydraulics.pipes import head_loss, velocity_head
from station.monitor.inputs import Wiring
from station.monitor.instruments import Instruments
from station.monitor.records import Record, si_value
from station.monitor.samples import Samples
from station.monitor.site import Sites, side_by_side
from station.studies.prediction.question import Levels


@dataclass(frozen=True)
class Latest:
    """A station's latest record, and those of its pumps by their names. Empty away from the service."""

    station: Record = field(default_factory=dict)
    pumps: Mapping[str, Record] = field(default_factory=dict)

    def of(self, pumps: Sequence[InstalledPump], name: str) -> Array:
        return floats([si_value(self.pumps.get(pump.name, {}), name) for pump in pumps])


class Surroundings:
    """Each value is the one asked for, else the latest, else the configuration's constant. The last axis is pumps."""

    def __init__(self, config: Config, pumps: Sequence[InstalledPump], asked: Levels, latest: Latest) -> None:
        self.pumps, self.asked = list(pumps), asked
        self.name, self.station = pumps[0].station_name, pumps[0].station
        self.in_series = self.station.arrangement == "series"

        # With no channel wired, the monitor's own instruments read just the constants.
        config = config.only([self.name])
        wiring = Wiring(config, [], recorded=False)
        sites, timeless = Sites(config, wiring), np.zeros(1, np.int64)
        self.instruments = Instruments(pumps, wiring, sites)
        batch = wiring.batch(Samples(timeless, timeless, np.empty((1, 0)), np.empty((1, 0), np.uint8)))
        site = sites.read(batch)
        constants, each = self.instruments.read(batch, site)[0], self.instruments.each
        self.liquid, self.atmosphere = pumps[0].liquid_at(site.temperature.item()), site.atmosphere.item()
        self.constants = constants
        self.usual_speed = first_known(constants.speed[0] / self.instruments.rated_speed, 1.0)

        self.centerline = each(lambda pump: pump.pump.centerline)
        self._suction_pipes = side_by_side([pump.pump.suction.pipes for pump in pumps])
        self._discharge_pipes = side_by_side([[*pump.pump.risers, *pump.pump.discharge.pipes] for pump in pumps])
        self._suction_bore = each(lambda pump: pump.pump.suction.diameter)

        self.delivery_level = first_of(
            asked.delivery, si_value(latest.station, "delivery_level_m"), site.delivery_level.item()
        )
        common = first_of(si_value(latest.station, "suction_level_m"), site.suction_level.item())
        has_own = self.instruments.which(lambda pump: pump.pump.signals.suction_level is not None)
        own = self.instruments.taps["suction_level"].read(batch)[0]
        self.suction_level = first_known(asked.suction, np.where(has_own, own, common))

        # The head over the centerline that each pump draws from, ahead of its suction pipe.
        self._source = self.suction_level - self.centerline
        pressure = first_known(constants.suction_pressure[0], site.suction_pressure.item())
        self._at_gauge = head_at_gauge(pressure, 0.0, each(lambda pump: pump.pump.suction.gauge_height), self.liquid)
        if np.isnan(asked.suction):
            measured = self._measured_source(latest)
            self._source = first_known(measured, np.where(np.isnan(self._at_gauge), self._source, np.nan))
            # A stopped pump draws from where the running ones do.
            shared = known_mean(np.where(has_own, np.nan, measured + np.nan_to_num(self.centerline)))
            self._source = first_known(self._source, np.where(has_own, np.nan, shared - np.nan_to_num(self.centerline)))

    def suction_head(self, flow: Values) -> Array:
        """Total head at the suction, above the centerline, of a pump that has no other before it."""
        at_gauge = self._at_gauge + np.nan_to_num(velocity_head(flow, self._suction_bore))
        return first_known(self._source - self.suction_loss(flow), at_gauge)

    def npsh(self, suction_head: Values) -> Array:
        return npsh_available(suction_head, self.atmosphere, self.liquid)

    def own_loss(self, flow: Values) -> Array:
        return self.suction_loss(flow) + head_loss(flow, self._discharge_pipes, self.liquid)

    def suction_loss(self, flow: Values) -> Array:
        return head_loss(flow, self._suction_pipes, self.liquid)

    def _measured_source(self, latest: Latest) -> Array:
        flow = np.nan_to_num(latest.of(self.pumps, "flow_m3h"))
        source = latest.of(self.pumps, "npsh_available_m") - self.npsh(0.0) + self.suction_loss(flow)
        if isinstance(self.pumps[0], ReciprocatingPump):  # their NPSH is after the acceleration head
            heights = floats([pump.pump.suction.gauge_height for pump in self.pumps])
            source = head_at_gauge(latest.of(self.pumps, "suction_pressure_kpa"), 0.0, heights, self.liquid)
        if self.in_series:  # only the first running pump sees the source
            running = [name for name, record in latest.pumps.items() if record["state"] != "stopped"]
            return floats(np.where([[pump.name] == running[:1] for pump in self.pumps], source, np.nan))
        return source


def first_of(*values: float) -> float:
    return next((float(value) for value in values if np.isfinite(value)), np.nan)


def known_mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan
