"""What a station's pumps have in common: the water, the air, the levels, the headers and the main."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from station.config.installed import Installed, Owner
from station.config.liquids import OtherLiquid
from station.config.root import Config
from station.config.signals import StationSignals
from station.hydraulics.arrays import Array, Mask, first_known, floats
from station.hydraulics.liquids import USUAL_TEMPERATURE, Liquid, atmospheric_pressure, water
from station.hydraulics.pipes import Pipe
from station.monitor.inputs import Batch, Tap, Wiring
from station.monitor.series import Grouping


@dataclass(frozen=True)
class Site:
    """A batch of the stations' own signals, in SI and as gauge pressures."""

    temperature: Array
    density: Array
    viscosity: Array
    vapour_pressure: Array
    atmosphere: Array
    assumed: Array  # 1 where a failed thermometer or barometer was replaced by the usual value
    suction_level: Array
    delivery_level: Array
    suction_pressure: Array
    discharge_pressure: Array
    flow: Array
    # What the station's pumps of other kinds give, and how many of them run.
    others_flow: Array
    others_on: Array

    @property
    def liquid(self) -> Liquid:
        return Liquid(self.density, self.viscosity, self.vapour_pressure)

    def for_each(self, grouping: Grouping) -> "Site":
        return Site(*(grouping.spread(getattr(self, field.name)) for field in fields(self)))


class OtherLiquids:
    """For each column, the liquid that takes the place of water, if any."""

    def __init__(self, liquids: Sequence[OtherLiquid | None]) -> None:
        self._given = np.array([each is not None for each in liquids], dtype=bool)
        rows = [(each.density, each.dynamic_viscosity, each.vapour_pressure) if each else (0, 0, 0) for each in liquids]
        self._properties = floats(rows).reshape(-1, 3).T

    def put_in(self, site: Site) -> Site:
        if not self._given.any():
            return site
        density, viscosity, vapour_pressure = (
            np.where(self._given, own, water)
            for own, water in zip(self._properties, (site.density, site.viscosity, site.vapour_pressure), strict=True)
        )
        return replace(site, density=density, viscosity=viscosity, vapour_pressure=vapour_pressure)


class Sites:
    def __init__(self, config: Config, wiring: Wiring) -> None:
        self.names = list(config.stations)
        self.owners: list[Owner] = [(name, None) for name in self.names]
        self.taps = {name: Tap(wiring, self.owners, name) for name in StationSignals.model_fields}
        stations = config.stations.values()
        self.in_series: Mask = np.array([station.arrangement == "series" for station in stations], dtype=bool)
        self._standard_atmosphere = atmospheric_pressure(floats([station.elevation for station in stations]))
        self._liquids, self._nothing = OtherLiquids([each.liquid for each in stations]), np.zeros((1, len(stations)))

    def grouping_of(self, equipment: Sequence[Installed]) -> Grouping:
        index_of = {name: index for index, name in enumerate(self.names)}
        return Grouping(np.array([index_of[each.station_name] for each in equipment], np.int64), len(index_of))

    def read(self, batch: Batch) -> Site:
        thermometer, barometer = self.taps["water_temperature"], self.taps["atmospheric_pressure"]
        measured_temperature, measured_atmosphere = thermometer.read(batch), barometer.read(batch)
        thermometer_failed = thermometer.present & np.isnan(measured_temperature)
        temperature = first_known(measured_temperature, USUAL_TEMPERATURE)
        liquid = water(temperature)
        atmosphere = first_known(measured_atmosphere, self._standard_atmosphere)
        site = Site(
            temperature=temperature,
            density=liquid.density,
            viscosity=liquid.viscosity,
            # Density hardly depends on the temperature, but the vapour pressure does.
            vapour_pressure=floats(np.where(thermometer_failed, np.nan, liquid.vapour_pressure)),
            atmosphere=atmosphere,
            assumed=floats(thermometer_failed | (barometer.present & np.isnan(measured_atmosphere))),
            suction_level=self.taps["suction_level"].read(batch),
            delivery_level=self.taps["delivery_level"].read(batch),
            suction_pressure=self.taps["suction_pressure"].gauge_pressure(batch, atmosphere),
            discharge_pressure=self.taps["discharge_pressure"].gauge_pressure(batch, atmosphere),
            flow=self._nothing,
            others_flow=self._nothing,
            others_on=self._nothing,
        )
        site = self._liquids.put_in(site)
        return replace(site, flow=self.taps["flow"].volume_flow(batch, site.density))


def side_by_side(pipelines: list[list[Pipe]]) -> list[Pipe]:
    """Each column's pipes as pipes of arrays, with the shorter lists made up by pipes that lose nothing."""
    nothing = Pipe(0.0, 1.0, 0.0, 0.0)
    stacked = []
    for index in range(max(map(len, pipelines), default=0)):
        pipes = [line[index] if index < len(line) else nothing for line in pipelines]
        stacked.append(Pipe(*(floats([getattr(pipe, field.name) for pipe in pipes]) for field in fields(Pipe))))
    return stacked
