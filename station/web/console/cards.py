"""Pumps as the console lists them: the worst first, each with a sketch of its point on its curve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from station.alarms.book import PRIORITY_RANK, Alarm
from station.config.alarms import PREFERRED_REGION
from station.config.installed import CentrifugalPump, InstalledPump, Owner
from station.hydraulics.curve import PumpCurve
from station.live.hub import Hub
from station.monitor.records import PUMP, Record, State, si_value

_WIDTH, _HEIGHT = 160, 56


@dataclass(frozen=True)
class Sketch:
    """In the drawing's own units, at the rated speed."""

    path: str
    flow_scale: float
    head_scale: float
    bands: list[tuple[str, float, float]]

    def point(self, record: Record) -> tuple[float, float] | None:
        x = si_value(record, "flow_at_rated_speed_m3h") * self.flow_scale
        y = _HEIGHT - si_value(record, "head_at_rated_speed_m") * self.head_scale
        return (
            None if math.isnan(x + y) else (round(min(max(x, 4), _WIDTH - 4), 1), round(min(max(y, 4), _HEIGHT - 4), 1))
        )


@dataclass(frozen=True)
class Card:
    pump: InstalledPump
    record: Record
    alarms: list[Alarm]

    @property
    def sketch(self) -> Sketch | None:
        if not isinstance(self.pump, CentrifugalPump):
            return None
        alarms = self.pump.alarms
        return _sketch(self.pump.curve, alarms.low_flow.limit, alarms.high_flow.limit)


@cache
def _sketch(curve: PumpCurve, low: float, high: float) -> Sketch:
    flows = np.linspace(0, curve.drawn_span[1], 16)
    heads = np.interp(flows, curve.flow, curve.head)
    flow_scale, head_scale = _WIDTH / (1.08 * flows[-1]), _HEIGHT / (1.15 * heads.max())
    path = " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(flows * flow_scale, _HEIGHT - heads * head_scale, strict=True))
    bep = curve.bep_flow * flow_scale
    regions = {"allowed": (low, high), "preferred": PREFERRED_REGION} if math.isfinite(bep) else {}
    return Sketch(
        path,
        flow_scale,
        head_scale,
        [(name, left * bep, (right - left) * bep) for name, (left, right) in regions.items()],
    )


def standing_by_owner(alarms: Iterable[Alarm]) -> dict[tuple[str | None, str | None], list[Alarm]]:
    found: dict[tuple[str | None, str | None], list[Alarm]] = {}
    for alarm in alarms:
        if alarm.stands:
            found.setdefault(alarm.key.owner, []).append(alarm)
    return found


def worst_first(hub: Hub) -> list[Owner]:
    """By the most urgent alarm that is not silenced; then lost pumps; then by what a repair would save."""
    standing, ranks = (
        standing_by_owner(each for each in hub.desk.listed if each.state in ("unacknowledged", "acknowledged")),
        {},
    )
    for pumps in (cadence.latest.pumps for cadence in hub.cadences):
        # In steps, so that rows do not change places over noise.
        wasted = np.round(np.nan_to_num(pumps["wasted_kwh_per_year"][0]) / 1000).tolist()
        for owner, state, waste in zip(pumps.owners, pumps.state[0].tolist(), wasted, strict=True):
            urgency = min(
                (PRIORITY_RANK[alarm.priority] for alarm in standing.get(owner, ())), default=len(PRIORITY_RANK)
            )
            ranks[owner] = (urgency, state != State.UNKNOWN, -waste)
    return sorted(hub.owners(PUMP), key=ranks.__getitem__)


def cards_of(hub: Hub, owners: Iterable[Owner]) -> list[Card]:
    standing = standing_by_owner(hub.desk.listed)
    return [
        Card(hub.config.pumps[owner[0], owner[1] or ""], hub.latest(PUMP, owner), standing.get(owner, []))
        for owner in owners
    ]
