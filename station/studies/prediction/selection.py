"""The pumps and speeds that give a flow with the least energy, within every pump's limits.

The wanted flow fixes the main's head. Pumps in parallel then share the flow, and pumps in series share the head,
and each one's power depends on its own share alone. So the best split is found by dynamic programming, in a time
that grows only in step with the number of adjustable pumps. Fixed-speed pumps are counted, equal ones together.
"""

import math
from collections.abc import Iterator

import numpy as np

from station.errors import InputError
from station.hydraulics.arrays import Array, Indexes, Mask, floats, ratio
from station.hydraulics.duty import flows_on_system
from station.studies.prediction.plant import Duty, Plant

NEAR = 0.02  # fixed speeds seldom give a flow exactly, and one within this share of it counts as that flow
_STEPS = 840  # divides evenly among any number of pumps up to eight
_SPEED_RANGE = (0.3, 1.0)
_MOST_COMBINATIONS = 2**16
_TRIED = 16
_TIE = 1e-4  # equal pumps get equal speeds unless that costs more than this share


def best_duty(plant: Plant, flow: float, available: Mask, preferred: Mask | None = None) -> Duty | None:
    """Of equal pumps the `preferred` are taken first. None if no choice keeps the limits.

    Fixed-speed pumps that give more than the flow are chosen only where nothing gives the flow itself.
    """
    groups = _equal_pumps(plant, available, np.zeros_like(available) if preferred is None else preferred)
    fixed = [group for group in groups if not plant.adjustable[group[0]]]
    adjustable = [group for group in groups if plant.adjustable[group[0]]]
    sizes = [len(group) + 1 for group in fixed]
    if math.prod(sizes) > _MOST_COMBINATIONS:
        raise InputError("there are too many unlike fixed-speed pumps to compare; name 16 of them at most")
    counts = floats(list(np.ndindex(*sizes))).reshape(math.prod(sizes), len(fixed))

    # A measured head holds for no other flow than its own.
    most = flow * (1 + NEAR) if plant.system.source == "measured" else np.inf
    found = [_first_allowed(plant, _shared(plant, flow, adjustable, fixed, counts))] if adjustable else []
    if any(found):
        most = flow * (1 + NEAR)
    if fixed:
        found.append(_first_allowed(plant, _unregulated(plant, fixed, counts[1:], flow * (1 - NEAR), most)))
    return min(filter(None, found), key=plant.specific_energy, default=None)


def _first_allowed(plant: Plant, duties: Iterator[Duty]) -> Duty | None:
    return next(filter(plant.within_limits, duties), None)


def _equal_pumps(plant: Plant, available: Mask, preferred: Mask) -> list[list[int]]:
    """Pumps are equal if they behave alike, whatever their names and signals."""
    speed = np.where(plant.adjustable, 1.0, plant.around.usual_speed)
    flow = np.linspace(0, plant.machines.last_flow(speed), 200)
    behaviour = np.vstack([plant.adjustable, flow, plant.net_head(flow, speed), plant.allowed_power(flow, speed)])
    groups: dict[bytes, list[int]] = {}
    for index in sorted(np.flatnonzero(available).tolist(), key=lambda index: not preferred[index]):
        groups.setdefault(behaviour[:, index].tobytes(), []).append(index)
    return list(groups.values())


def _chosen(plant: Plant, groups: list[list[int]], counts: Array) -> Mask:
    members = [index for group, count in zip(groups, counts, strict=True) for index in group[: int(count)]]
    return np.isin(np.arange(len(plant.pumps)), members)


def _cheapest(cost: Array) -> list[int]:
    return [index for index in np.argsort(cost, kind="stable")[:_TRIED].tolist() if np.isfinite(cost[index])]


def _unregulated(plant: Plant, groups: list[list[int]], counts: Array, least: float, most: float) -> Iterator[Duty]:
    """Fixed-speed pumps alone whose flow lies in a range, the cheapest first."""
    speed, firsts = plant.around.usual_speed, [group[0] for group in groups]
    curves = plant.head_curves(speed)
    flow = np.zeros((len(counts), len(plant.pumps)))
    flow[:, firsts] = each = flows_on_system(
        [curves[index] for index in firsts], plant.system.head_at, in_series=plant.in_series, counts=counts
    )
    total = each.max(axis=1) if plant.in_series else (counts * each).sum(axis=1)
    power = (counts * np.where(counts > 0, plant.allowed_power(flow, speed)[:, firsts], 0.0)).sum(axis=1)
    for row in _cheapest(floats(np.where((total >= least) & (total <= most), ratio(power, total), np.inf))):
        yield plant.free(speed * _chosen(plant, groups, counts[row]))


def _shared(
    plant: Plant, flow: float, adjustable: list[list[int]], fixed: list[list[int]], counts: Array
) -> Iterator[Duty]:
    """Adjustable pumps that make up what each choice of fixed ones leaves, the cheapest first."""
    head, usual = float(plant.system.head_at(flow)), plant.around.usual_speed
    whole = head if plant.in_series else flow
    if whole <= 0:
        return

    def duty_for(share: Array) -> Duty:
        flows, heads = (np.full_like(share, flow), share) if plant.in_series else (share, head)
        speed = plant.machines.speed_for(flows, heads + plant.system.branch(flows), *_SPEED_RANGE)
        return Duty(floats(np.where(plant.adjustable, speed, usual)), flows)

    def power_for(share: Array) -> Array:
        duty = duty_for(share)
        return floats(np.where(share == 0, 0.0, plant.allowed_power(duty.flow, duty.speed)))

    fixed_share, firsts = _unregulated_shares(plant, flow, head), [group[0] for group in fixed]
    fixed_power = np.where(fixed_share > 0, power_for(fixed_share), np.inf)[firsts]
    left = whole - counts @ fixed_share[firsts]
    steps_left = np.clip(np.rint(left / whole * _STEPS), 0, _STEPS).astype(np.int64)

    shares = np.linspace(0, whole, _STEPS + 1)[:, None] * np.ones(len(plant.pumps))
    powers = power_for(shares)
    members = [index for group in adjustable for index in group]
    least, taken = _best_splits(powers[:, members])
    cost = (counts * np.where(counts > 0, fixed_power, 0.0)).sum(axis=1) + least[steps_left]
    usable = np.isfinite(powers) & (shares > 0)
    lowest, highest = np.where(usable, shares, whole).min(axis=0), np.where(usable, shares, 0.0).max(axis=0)

    for row in _cheapest(floats(np.where(steps_left > 0, cost, np.inf))):
        share = np.zeros(len(plant.pumps))
        share[members] = _split(taken, steps_left[row]) * whole / _STEPS
        # What the steps leave over goes to the pumps that have room for it.
        over = left[row] - share.sum()
        room = np.where(share > 0, highest - share if over > 0 else share - lowest, 0.0)
        room = room if room.sum() > abs(over) else share
        share = share + over * room / room.sum()
        even = share.copy()
        for group in adjustable:
            share[group] = own = -np.sort(-share[group])
            even[group] = np.where(own > 0, own.sum() / max(np.count_nonzero(own), 1), 0.0)
        share = even if power_for(even).sum() <= power_for(share).sum() * (1 + _TIE) else share
        share = np.where(_chosen(plant, fixed, counts[row]), fixed_share, share)
        duty = duty_for(share)
        if np.isfinite(duty.speed[share > 0]).all():
            yield Duty(np.where(share > 0, duty.speed, 0.0), np.where(share > 0, duty.flow, 0.0))


def _unregulated_shares(plant: Plant, flow: float, head: float) -> Array:
    """What each pump adds at its usual speed: zero where it cannot, or is beyond its curve."""
    curves = plant.head_curves(plant.around.usual_speed)
    if plant.in_series:
        return floats(np.nan_to_num([curve.head_at(flow) for curve in curves]))
    return floats([curve.flow_against(head) if curve.head[-1] <= head < curve.head[0] else 0.0 for curve in curves])


def _best_splits(powers: Array) -> tuple[Array, list[Indexes]]:
    """From each pump's power for each number of steps: the least power for each total, and what each pump takes."""
    totals = np.arange(_STEPS + 1)
    least, taken = floats(np.where(totals == 0, 0.0, np.inf)), []
    for power in powers.T:
        own = np.flatnonzero(np.isfinite(power))
        rest = totals[:, None] - own
        options = np.where(rest >= 0, least[rest] + power[own], np.inf)
        least = options.min(axis=1)
        taken.append(own[options.argmin(axis=1)])
    return least, taken


def _split(taken: list[Indexes], total: int) -> Array:
    steps = []
    for choice in reversed(taken):
        steps.append(choice[total])
        total -= choice[total]
    return floats(steps[::-1])
