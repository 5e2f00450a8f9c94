"""What a station's pumps have in common: the water, the air, the levels, the headers and the main."""

from dataclasses import dataclass, fields

import numpy as np

from station.config.root import Config
from station.config.signals import StationSignals
from station.hydraulics.arrays import Array, Mask, first_known, floats
from station.hydraulics.liquids import USUAL_TEMPERATURE, Liquid, atmospheric_pressure, water
from station.hydraulics.pipes import Pipe
from station.monitor.inputs import Batch, Owner, Tap, Wiring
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

    @property
    def liquid(self) -> Liquid:
        return Liquid(self.density, self.viscosity, self.vapour_pressure)

    def for_each(self, grouping: Grouping) -> "Site":
        return Site(*(grouping.spread(getattr(self, field.name)) for field in fields(self)))


class Sites:
    def __init__(self, config: Config, wiring: Wiring) -> None:
        self.names = list(config.stations)
        self.owners: list[Owner] = [(name, None) for name in self.names]
        self.taps = {name: Tap(wiring, self.owners, name) for name in StationSignals.model_fields}
        stations = config.stations.values()
        self.in_series: Mask = np.array([station.arrangement == "series" for station in stations], dtype=bool)
        self._standard_atmosphere = atmospheric_pressure(floats([station.elevation for station in stations]))

    def read(self, batch: Batch) -> Site:
        thermometer, barometer = self.taps["water_temperature"], self.taps["atmospheric_pressure"]
        measured_temperature, measured_atmosphere = thermometer.read(batch), barometer.read(batch)
        thermometer_failed = thermometer.present & np.isnan(measured_temperature)
        temperature = first_known(measured_temperature, USUAL_TEMPERATURE)
        liquid = water(temperature)
        atmosphere = first_known(measured_atmosphere, self._standard_atmosphere)
        return Site(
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
            flow=self.taps["flow"].volume_flow(batch, liquid.density),
        )


def side_by_side(pipelines: list[list[Pipe]]) -> list[Pipe]:
    """Each column's pipes as pipes of arrays, with the shorter lists made up by pipes that lose nothing."""
    nothing = Pipe(0.0, 1.0, 0.0, 0.0)
    stacked = []
    for index in range(max(map(len, pipelines), default=0)):
        pipes = [line[index] if index < len(line) else nothing for line in pipelines]
        stacked.append(Pipe(*(floats([getattr(pipe, field.name) for pipe in pipes]) for field in fields(Pipe))))
    return stacked
