"""The study's protective devices, as the solver takes them and as the result tells of them."""

import math
from dataclasses import dataclass

from station.config.section import Section
from station.config.surge import Connected, OneWayTank, Placed, PumpBypass, Relief, Tank, Vessel
from station.hydraulics.arrays import GRAVITY
from station.hydraulics.surge.devices import AirVessel, Bypass, Device, ReliefValve, SurgeTank, resistance
from station.studies.surge.layout import Layout

_LEAST_RESISTANCE = 1e-9


@dataclass(frozen=True)
class Fitted:
    kind: str
    node: int  # in the profile
    settings: Section
    device: Device

    @property
    def runs_empty(self) -> bool:
        if isinstance(self.device, AirVessel) and isinstance(self.settings, Vessel):
            return self.device.air + self.device.most_given > self.settings.volume
        return (
            isinstance(self.device, SurgeTank) and self.device.surface(self.device.most_given)[0] <= self.device.floor
        )

    def figures(self) -> dict[str, float]:
        device = self.device
        if isinstance(device, AirVessel):
            return {"least_air_m3": device.air + device.least_given, "most_air_m3": device.air + device.most_given}
        if isinstance(device, SurgeTank):
            return {
                "lowest_level_m": device.surface(device.most_given)[0],
                "highest_level_m": device.surface(device.least_given)[0],
                "given_m3": device.most_given,
            }
        return {"spilt_m3": device.spilt} if isinstance(device, ReliefValve) else {}


def fit_devices(layout: Layout) -> list[Fitted]:
    nodes, fitted = layout.study.profile.nodes, []
    for protection in layout.study.protection:
        for kind, settings in protection.devices.items():
            at = settings.at if isinstance(settings, Placed) else None
            node = nodes.index(at) if at else 0 if layout.pumps else len(nodes) - 1
            fitted.append(Fitted(kind, node, settings, _device(layout, settings, node)))
    return fitted


def _device(layout: Layout, settings: Section, node: int) -> Device:
    profile, weight = layout.study.profile, float(layout.liquid.weight)
    elevation, bore = float(profile.elevation[node]), float(layout.stretch_at(profile.chainage[node]).pipe.diameter)
    loss = 0.0
    if isinstance(settings, Connected):
        loss = max(resistance(settings.k, settings.connection or bore), _LEAST_RESISTANCE)
    match settings:
        case Vessel():
            losses = loss, loss * settings.inflow_loss_ratio
            return AirVessel(
                settings.volume * settings.air, settings.exponent, elevation - layout.atmosphere / weight, losses
            )
        case Tank():
            level = settings.level if isinstance(settings, OneWayTank) else None
            return SurgeTank(math.pi / 4 * settings.diameter**2, elevation, loss, level)
        case Relief():
            return ReliefValve(elevation, settings.set_pressure / weight, resistance(settings.k, settings.diameter))
        case PumpBypass():
            return Bypass(layout.upstream_level, resistance(settings.k, settings.diameter))
    raise TypeError(settings)


def slowest_swing(layout: Layout, fitted: list[Fitted], flow: float) -> float:
    """Roughly the longest that the column takes to swing once against a vessel or a tank. They must have settled."""
    inertance = sum(
        float(each.pipe.length / (GRAVITY * math.pi / 4 * each.pipe.diameter**2)) for each in layout.stretches
    )
    stores = [each.device for each in fitted if isinstance(each.device, AirVessel | SurgeTank)]
    # A vessel is softer once it has given water, so its period is taken at twice its air.
    slopes = [each.surface(each.air if isinstance(each, AirVessel) else 0.0)[1] for each in stores]
    swing = 2 * math.pi * math.sqrt(inertance * sum(1 / slope for slope in slopes))
    # However large a store is, the lift alone stops a pumped column in about this time.
    lift = layout.downstream_level - layout.upstream_level
    return swing + (inertance * abs(flow) / max(lift, 1.0) if layout.pumps else 0.0)
