"""Raw readings to SI values, with the reason for each one that cannot be believed."""

from collections.abc import Sequence

import numpy as np

from station.config.installed import Channel, InstalledPump
from station.config.root import Config
from station.config.signals import Signal
from station.hydraulics.arrays import Array, floats
from station.monitor.samples import Qualities, Quality
from station.tables.units import Dimension

_SOUND_LOOP = (3.8 - 1e-6, 20.5 + 1e-6)  # mA, after NAMUR NE 43
_ANY = (-np.inf, np.inf)
_PRESSURES = (-110e3, 100e6)
_LEVELS = (-11e3, 9e3)
_POSSIBLE = {
    "suction_pressure": _PRESSURES,
    "discharge_pressure": _PRESSURES,
    "upstream_pressure": _PRESSURES,
    "downstream_pressure": _PRESSURES,
    "suction_level": _LEVELS,
    "delivery_level": _LEVELS,
    "power_factor": (-1.02, 1.02),
    "temperature_rise": (-50.0, 100.0),
}


class Calibration:
    """Converts all channels at once. Speeds become revolutions a second; pressures and mass flows keep their kind."""

    def __init__(self, config: Config, channels: Sequence[Channel], *, recorded: bool = False) -> None:
        lines = floats([_line(config, channel, recorded) for channel in channels]).reshape(-1, 2)
        self._gain, self._offset = lines.T
        self.lowest, self.highest = floats([_bounds(config, channel) for channel in channels]).reshape(-1, 2).T
        self._loop_low, self._loop_high = (
            floats([_loop_limits(each.signal, recorded) for each in channels]).reshape(-1, 2).T
        )
        codes = [channel.signal.missing for channel in channels]
        self._missing = np.full((max(map(len, codes), default=0), len(channels)), np.nan)
        for column, listed in enumerate(codes):
            self._missing[: len(listed), column] = listed

    def convert(self, raw: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return raw * self._gain + self._offset

    def judge(self, raw: Array, quality: Qualities) -> tuple[Array, Qualities]:
        """The values, NaN unless good, and their qualities."""
        values = self.convert(raw)
        verdict = np.zeros_like(quality)
        verdict[(values < self.lowest) | (values > self.highest)] = Quality.OUT_OF_RANGE
        verdict[(raw < self._loop_low) | (raw > self._loop_high)] = Quality.LOOP_FAILURE
        verdict[~np.isfinite(values)] = Quality.NOT_A_NUMBER
        for codes in self._missing:
            # A code such as -3.4028235e38 is typed with fewer digits than its float32 has.
            tolerance = np.where(np.abs(codes) < 2**33, 1e-4, 1e-6 * np.abs(codes))
            verdict[np.abs(raw - codes) <= tolerance] = Quality.MISSING_CODE
        verdict = np.where(quality == Quality.GOOD, verdict, quality)
        values[verdict != Quality.GOOD] = np.nan
        return values, verdict


def unit_line(config: Config, channel: Channel) -> tuple[float, float]:
    """The gain and offset from a signal's own unit to SI."""
    unit = channel.signal.unit
    if unit is None:
        return 1.0, 0.0
    if channel.name == "speed" and channel.pump is not None and unit.dimension != Dimension.ROTATION:
        pump = config.pumps[channel.station, channel.pump]
        at_rated = pump.model.rated_frequency if unit.dimension == Dimension.FREQUENCY else 1.0
        return unit.factor * pump.rated_speed / (at_rated or np.nan), 0.0
    return unit.factor, unit.offset


def _line(config: Config, channel: Channel, recorded: bool) -> tuple[float, float]:
    signal = channel.signal
    gain, offset = unit_line(config, channel)
    if recorded and signal.column_is_scaled:
        return gain, offset
    scale, shift = signal.line
    return scale * gain, shift * gain + offset


def _loop_limits(signal: Signal, recorded: bool) -> tuple[float, float]:
    if signal.raw_range is None or not signal.failure_limits or (recorded and signal.column_is_scaled):
        return _ANY
    at_4, at_20 = signal.raw_range
    low, high = sorted(at_4 + (at_20 - at_4) * (milliamps - 4) / 16 for milliamps in _SOUND_LOOP)
    return low, high


def _bounds(config: Config, channel: Channel) -> tuple[float, float]:
    """What the user states, or else limits so wide that only a broken instrument or a wrong unit passes them."""
    signal = channel.signal
    lowest, highest = signal.possible[:2] if signal.possible else _POSSIBLE.get(channel.name, _ANY)
    if channel.pump is not None:
        lowest, highest = _pump_bounds(config.pumps[channel.station, channel.pump], channel) or (lowest, highest)
    gain, offset = unit_line(config, channel)
    return (
        lowest if signal.minimum is None else signal.minimum * gain + offset,
        highest if signal.maximum is None else signal.maximum * gain + offset,
    )


def _pump_bounds(pump: InstalledPump, channel: Channel) -> tuple[float, float] | None:
    if channel.name == "speed":
        bounds = -2 * pump.rated_speed, 2.5 * pump.rated_speed
    elif channel.name == "flow":
        by_mass = channel.signal.unit is not None and channel.signal.unit.dimension == Dimension.MASS_FLOW
        limit = 3 * pump.sizes[0] * (1000 if by_mass else 1)
        bounds = -limit, limit
    elif channel.name in ("shaft_power", "electrical_power"):
        bounds = -0.5 * (most := pump.sizes[2]), 10 * most
    else:
        return None
    return bounds if np.isfinite(bounds[1]) else None
