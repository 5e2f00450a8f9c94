"""What a valid configuration cannot give, and what in it looks doubtful."""

from collections.abc import Iterator, Sequence

import numpy as np

from station.config.root import Channel, Config
from station.monitor.centrifugal.point import PointFinder
from station.monitor.engine import Monitor

_LARGEST_SAFE_TRIM = 0.10
_NAMES_IN_A_NOTE = 8


def review(config: Config, channels: Sequence[Channel] | None = None) -> list[str]:
    """One note for each lack, naming the pumps that have it."""
    if channels is None:
        channels = [channel for channel in config.channels if channel.signal.value is None]
    finder = Monitor(config, channels).centrifugal.finder
    pumps_with: dict[str, list[str]] = {}
    for index, pump in enumerate(finder.instruments.pumps):
        for note in (*_lacks(finder, index), *_doubts(finder, index)):
            pumps_with.setdefault(note, []).append(pump.label)
    notes = [f"{_some(labels, len(config.pumps))}: {note}" for note, labels in pumps_with.items()]
    used = {channel.signal.source for channel in config.channels}
    return notes + [
        f"source {name}: no signal uses it, so it is not polled" for name in config.sources if name not in used
    ]


def _some(labels: list[str], pumps: int) -> str:
    if len(labels) == pumps > 1:
        return "Every pump"
    more = len(labels) - _NAMES_IN_A_NOTE
    return ", ".join(labels[:_NAMES_IN_A_NOTE]) + (f" and {more} more" if more > 0 else "")


def _lacks(finder: PointFinder, index: int) -> Iterator[str]:
    instruments, heads, pump = finder.instruments, finder.heads, finder.instruments.pumps[index]
    if not heads.known[index]:
        yield "no head: it needs both pressures, both levels, or discharge_pressure with suction_level and centerline"
    elif not heads.measured[index]:
        losses = (
            "the configured losses"
            if pump.station.system.pipes
            else "no pipe losses, so it and the efficiencies read low"
        )
        yield f"head is estimated from levels, with {losses}"
    if finder.flows.by_curves[index]:
        yield "no flow meter: flow is estimated where the curves are steep enough, and cannot prove drift"
    if not instruments.knows_power[index]:
        yield "no efficiency: it needs shaft_power, torque, electrical_power, or current with voltage and power_factor"
    elif instruments.shaft_power_inferred[index] and pump.pump.motor.losses() is None:
        yield "wire-to-water efficiency only: the pump's own needs motor.efficiency"
    if not heads.knows_suction[index]:
        yield "no NPSH available and no cavitation alarm: they need suction_pressure, or suction_level and centerline"
    elif finder.lacks_npshr[index]:
        yield "no NPSH margin: the curve needs an npshr column"
    if np.isnan(pump.curve.bep_flow):
        yield "no BEP and no alarm on it: the curve needs efficiency or shaft_power, or the model a bep_flow"
    if instruments.knows_power[index] and pump.pump.motor.rated_power is None:
        yield "no motor_overload alarm: it needs motor.rated_power"


def _doubts(finder: PointFinder, index: int) -> Iterator[str]:
    pump = finder.instruments.pumps[index]
    if pump.curve.bep_is_estimated and np.isfinite(pump.curve.bep_flow):
        yield "the curve's table does not show both sides of its best efficiency, so the BEP is estimated"
    if pump.pump.impeller and pump.model.impeller:
        trim = abs(1 - pump.pump.impeller / pump.model.impeller)
        if trim > _LARGEST_SAFE_TRIM:
            yield f"the affinity laws are unreliable for a trim of {trim:.0%}; use the maker's curve for this impeller"
    if finder.instruments.fixed_speed[index] and pump.pump.drive:
        yield "it has a drive but no speed signal, so it is taken to run at its rated speed"
