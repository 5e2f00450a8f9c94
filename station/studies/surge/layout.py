"""A study with all that it takes from its station, in SI."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from station.config.installed import CentrifugalPump
from station.config.models import CentrifugalModel
from station.config.pipes import MainPipe
from station.config.root import load_config
from station.config.section import load
from station.config.signals import Signal
from station.config.stations import Station
from station.config.surge import SurgeStudy
from station.display import DISPLAYS, Display
from station.errors import InputError, nearest_hint
from station.hydraulics.affinity import CurveSet
from station.hydraulics.arrays import Array, floats
from station.hydraulics.curve import PumpCurve
from station.hydraulics.liquids import USUAL_TEMPERATURE, Liquid, atmospheric_pressure, water
from station.hydraulics.pipes import Pipe, head_loss
from station.hydraulics.surge.pumps import usual_inertia
from station.studies.prediction.question import speeds_of

_CURVE_POINTS = 201
_LENGTH_TOLERANCE = 0.02


@dataclass(frozen=True)
class Stretch:
    pipe: Pipe
    wave_speed: float
    rating: float  # Pa; NaN where it is not given


@dataclass(frozen=True)
class PumpSet:
    """A pump, or several in series, at its speed before the event. `head` is net of its own pipes."""

    name: str
    flow: Array
    head: Array
    power: Array
    energy: float  # ½Iω², or infinite if it does not trip
    inertia: float


@dataclass(frozen=True)
class Layout:
    study: SurgeStudy
    stretches: list[Stretch]
    pumps: list[PumpSet]
    upstream_level: float
    downstream_level: float
    liquid: Liquid
    atmosphere: float
    display: Display

    @property
    def vapour_head(self) -> float:
        """As a gauge pressure head."""
        return float((self.liquid.vapour_pressure - self.atmosphere) / self.liquid.weight)

    @property
    def boundaries(self) -> Array:
        """The chainages at which the stretches begin and end."""
        return floats(self.study.profile.chainage[0] + np.cumsum([0.0, *(each.pipe.length for each in self.stretches)]))

    @property
    def return_time(self) -> float:
        """2L/a."""
        return 2 * sum(float(each.pipe.length) / each.wave_speed for each in self.stretches)

    def stretch_at(self, chainage: float) -> Stretch:
        return self.stretches[int(np.searchsorted(self.boundaries[1:-1], chainage, "right"))]

    def with_study(self, **changes: object) -> "Layout":
        return replace(self, study=self.study.model_copy(update=changes))


def load_layout(path: Path) -> Layout:
    study = load(SurgeStudy, path)
    station, installed, units = None, [], study.units
    if study.configuration is not None and study.station is not None:
        config = load_config(study.configuration)
        station, units = config.stations.get(study.station), units or config.units
        if station is None:
            hint = nearest_hint(study.station, config.stations)
            raise InputError(f'{path}: station: no station is named "{study.station}"; {hint}')
        installed = config.only([study.station]).pumps_of_kind(CentrifugalPump)
    try:
        return _layout(study, station, installed, DISPLAYS[units or "metric"])
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _constant(signal: Signal | None) -> float | None:
    if signal is None or signal.value is None or signal.unit is None:
        return None
    return signal.unit.to_si(signal.value * signal.line[0] + signal.line[1])


def _layout(study: SurgeStudy, station: Station | None, installed: list[CentrifugalPump], display: Display) -> Layout:
    other = study.liquid or (station.liquid if station else None)
    temperature = _constant(study.water_temperature or (station.signals.water_temperature if station else None))
    liquid = other.properties if other else water(temperature or USUAL_TEMPERATURE)
    # On a local datum the profile's heights are near zero, which then stands for the sea.
    elevation = study.elevation
    if elevation is None:
        elevation = (station and station.elevation) or float(np.clip(study.profile.elevation.mean(), 0.0, 6000.0))
    pipes: tuple[MainPipe, ...] = (
        (study.pipe,) if study.pipe else study.pipes or (station.system.pipes if station else ())
    )
    stretches = []
    for part, pipe in _fitted(pipes, study.profile.length):
        if (speed := part.wave_speed_in(other)) is None:
            raise InputError('each of the station\'s pipes needs a "wave_speed", or a "material" and a "wall"')
        stretches.append(Stretch(pipe, speed, part.rating or math.nan))
    pumps = _station_pumps(study, station, installed, liquid) if station else _own_pumps(study, liquid)
    return Layout(
        study, stretches, pumps, *_levels(study, station), liquid, float(atmospheric_pressure(elevation)), display
    )


def _fitted(pipes: tuple[MainPipe, ...], length: float) -> list[tuple[MainPipe, Pipe]]:
    """The profile settles the length. Pipes that add up to nearly that are stretched to fit."""
    if not pipes:
        raise InputError('the station has no main; give it system.pipes, or the study a "pipe"')
    lengths = [pipes[0].length or length] if len(pipes) == 1 else [part.length for part in pipes]
    if not min(lengths) > 0:
        raise InputError('pipes: where there are several, each needs a "length" above zero')
    if abs(sum(lengths) / length - 1) > _LENGTH_TOLERANCE:
        raise InputError(f"the pipes are {sum(lengths):.0f} m long, but the profile is {length:.0f} m")
    return [
        (part, replace(part.pipe, length=own * length / sum(lengths))) for part, own in zip(pipes, lengths, strict=True)
    ]


def _levels(study: SurgeStudy, station: Station | None) -> tuple[float, float]:
    upstream, downstream = study.upstream.level, study.downstream.level
    if station is not None:
        upstream = _constant(station.signals.suction_level) if upstream is None else upstream
        downstream = _constant(station.signals.delivery_level) if downstream is None else downstream
        if (lift := station.system.static_head) is not None:
            downstream = upstream + lift if downstream is None and upstream is not None else downstream
            upstream = downstream - lift if upstream is None and downstream is not None else upstream
    if upstream is None or downstream is None:
        end = "upstream" if upstream is None else "downstream"
        raise InputError(f"{end}.level: give it, on the profile's datum, since the station has no constant for it")
    return upstream, downstream


def _own_pumps(study: SurgeStudy, liquid: Liquid) -> list[PumpSet]:
    if (model := study.upstream.pump) is None:
        return []
    names = [str(number) for number in range(1, model.count + 1)]
    curve = model.curve_with(1.0, study.liquid)
    return [_pump_set(study, name, names, model, curve, model.rated_speed, [], liquid) for name in names]


def _station_pumps(
    study: SurgeStudy, station: Station, installed: list[CentrifugalPump], liquid: Liquid
) -> list[PumpSet]:
    by_name = {pump.name: pump for pump in installed}
    for name in study.pumps:
        if name not in by_name:
            raise InputError(f'pumps: no centrifugal pump is named "{name}"; {nearest_hint(name, by_name)}')
    if not (running := [pump for pump in installed if pump.name in study.pumps or not study.pumps]):
        raise InputError("station: it has no centrifugal pumps")
    speeds = speeds_of([study.speed], running).tolist() if study.speed else [pump.rated_speed for pump in running]
    sets = [
        _pump_set(
            study, pump.name, [each.name for each in running], pump.model, pump.curve, speed,
            [*pump.pump.suction.pipes, *pump.pump.risers, *pump.pump.discharge.pipes], liquid,
        )
        for pump, speed in zip(running, speeds, strict=True)
    ]  # fmt: skip
    return [_in_series(sets)] if station.arrangement == "series" and len(sets) > 1 else sets


def _pump_set(
    study: SurgeStudy,
    name: str,
    names: list[str],
    model: CentrifugalModel,
    curve: PumpCurve,
    speed: float,
    pipes: list[Pipe],
    liquid: Liquid,
) -> PumpSet:
    curves, share, trip = CurveSet([curve], model.speed_correction), speed / model.rated_speed, study.event.pump_trip
    flow = np.linspace(0, curves.highest_flow[0] * share * (1 - 1e-9), _CURVE_POINTS)
    rated = curves.at(flow[:, None], share)
    head, power = rated.head[:, 0] - head_loss(flow, pipes, liquid), rated.power_per_weight[:, 0] * liquid.weight
    for other in trip.pumps if trip else ():
        if other not in names:
            raise InputError(f'event.pump_trip.pumps: no running pump is named "{other}"; {nearest_hint(other, names)}')
    if trip is None or (trip.pumps and name not in trip.pumps):
        return PumpSet(name, flow, head, np.zeros_like(flow), math.inf, math.nan)
    if not (known := np.isfinite(power)).any():
        raise InputError("a pump trip needs the pump's power: give its curve an efficiency or a shaft_power")
    inertia = trip.inertia or usual_inertia(
        float(curves.nominal_power_per_weight[0] * liquid.weight), model.rated_speed
    )
    power = np.interp(flow, flow[known], power[known])
    return PumpSet(name, flow, head, power, inertia * (2 * math.pi * speed) ** 2 / 2, inertia)


def _in_series(sets: list[PumpSet]) -> PumpSet:
    """As one machine, whose parts slow down in step."""
    if len({math.isinf(each.energy) for each in sets}) > 1:
        raise InputError("event.pump_trip.pumps: pumps in series can only trip together")
    flow = np.linspace(0, min(each.flow[-1] for each in sets), _CURVE_POINTS)
    return PumpSet(
        " + ".join(each.name for each in sets),
        flow,
        np.sum([np.interp(flow, each.flow, each.head) for each in sets], axis=0),
        np.sum([np.interp(flow, each.flow, each.power) for each in sets], axis=0),
        sum(each.energy for each in sets),
        sum(each.inertia for each in sets),
    )
