"""The signals of a batch, looked up by name for many stations or pumps at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from station.config.installed import Channel, Owner
from station.config.root import Config
from station.hydraulics.arrays import Array, Mask, Values, floats
from station.monitor.calibration import Calibration
from station.monitor.samples import Qualities, Quality, Samples
from station.monitor.series import columns_of
from station.tables.units import Dimension


@dataclass(frozen=True)
class Batch:
    samples: Samples
    values: Array
    quality: Qualities

    def without(self, readings: Mask, reason: Quality) -> "Batch":
        readings = readings & (self.quality == Quality.GOOD)
        quality = np.where(readings, np.uint8(reason), self.quality)
        return Batch(self.samples, floats(np.where(readings, np.nan, self.values)), quality)


class Wiring:
    """Which column of the samples, or which constant, stands behind each signal."""

    def __init__(self, config: Config, channels: Sequence[Channel], *, recorded: bool) -> None:
        self.calibration = Calibration(config, channels, recorded=recorded)
        self.channels = list(channels)
        self.column_of = {each.key: column for column, each in enumerate(channels)}
        constants = [channel for channel in config.channels if channel.signal.value is not None]
        values = Calibration(config, constants).convert(floats([each.signal.value for each in constants]))
        self.constant_of = {each.key: value for each, value in zip(constants, values, strict=True)}
        self.unit_of = {each.key: each.signal.unit for each in (*channels, *constants)}

    def batch(self, samples: Samples) -> Batch:
        return Batch(
            samples, *self.calibration.judge(np.asfortranarray(samples.raw), np.asfortranarray(samples.quality))
        )


class Tap:
    """One signal of several owners. `present` says which of them have it, and `varies` which have it live."""

    def __init__(self, wiring: Wiring, owners: Sequence[Owner], name: str) -> None:
        keys = [(*owner, name) for owner in owners]
        self._columns = np.array([wiring.column_of.get(key, -1) for key in keys], dtype=np.int64)
        self._constants = floats([[wiring.constant_of.get(key, np.nan) for key in keys]])
        self.varies: Mask = self._columns >= 0
        self.present: Mask = self.varies | np.isfinite(self._constants[0])
        self._any, self._all = bool(self.varies.any()), bool(self.varies.all())
        units = [wiring.unit_of.get(key) for key in keys]
        self._absolute = np.array([unit is not None and unit.absolute for unit in units], dtype=bool)
        self._by_mass = np.array([unit is not None and unit.dimension == Dimension.MASS_FLOW for unit in units], bool)

    def read(self, batch: Batch) -> Array:
        return self._pick(batch.values, self._constants)

    def gauge_pressure(self, batch: Batch, atmosphere: Values) -> Array:
        pressure = self.read(batch)
        return floats(np.where(self._absolute, pressure - atmosphere, pressure)) if self._absolute.any() else pressure

    def volume_flow(self, batch: Batch, density: Values) -> Array:
        flow = self.read(batch)
        return floats(np.where(self._by_mass, flow / density, flow)) if self._by_mass.any() else flow

    def age(self, batch: Batch) -> Array:
        """NaN for a constant, and where the samples carry no ages."""
        ageless = np.full_like(self._constants, np.nan)
        return ageless if batch.samples.age is None else self._pick(batch.samples.age, ageless)

    def _pick(self, table: Array, otherwise: Array) -> Array:
        if not self._any:
            return otherwise
        picked = columns_of(table, self._columns)
        return picked if self._all else floats(np.where(self.varies, picked, otherwise))
