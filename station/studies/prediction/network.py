"""A station's system curve from the utility's EPANET model."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from station.config.network import ModelTime, Network
from station.config.root import Config
from station.errors import InputError
from station.hydraulics.arrays import Array, floats
from station.studies.network.jobs import UNBOUNDED_HEAD, Samples, Scene, Sweep, SweepJob
from station.studies.network.runner import run
from station.studies.prediction.question import SPEED_RANGE, Levels
from station.studies.prediction.surroundings import Latest, Surroundings, known_mean
from station.studies.prediction.system import SystemCurve

_UPRIGHT = 0.02  # of the flow. Closed links leak a little in EPANET, so that no curve is quite upright
_CLOCK_STEP = 900  # s. The present time is rounded down to it, so that an answer can be used again


def network_of(config: Config, station: str) -> Network:
    if (network := config.stations[station].system.network) is None:
        raise InputError(f"{station} has no network; name its EPANET file in stations.{station}.system.network")
    return network


def scene_of(config: Config, around: Surroundings, latest: Latest, asked: ModelTime | None) -> Scene:
    """The time is the one asked for, else the configured one, else the service's clock, else the run's start."""
    network = network_of(config, around.name)
    _check_levels(network, around.asked)
    levels = (network.suction_tank, known_mean(around.suction_level)), (network.delivery_tank, around.delivery_level)
    # Measured levels are rounded coarsely, so that their ripple does not call for a new solution.
    digits = 1 if latest.station and np.isnan([around.asked.suction, around.asked.delivery]).all() else 3
    heads = tuple((tank, round(network.datum + level, digits)) for tank, level in levels if tank and np.isfinite(level))
    time, now = asked or network.time, latest.station.get("time")
    if time is None and isinstance(now, str):
        local = datetime.fromisoformat(now).astimezone(ZoneInfo(config.timezone))
        seconds = (local.hour * 3600 + local.minute * 60) // _CLOCK_STEP * _CLOCK_STEP
        return Scene(seconds, of_day=True, optional=True, pumps=network.pump_ids, heads=heads)
    return Scene(*(time or ModelTime(0)), pumps=network.pump_ids, heads=heads)


def _check_levels(network: Network, asked: Levels) -> None:
    if np.isfinite(asked.static_head):
        raise InputError("static head: the network gives the lift; leave it out, or take the configured system")
    if np.isfinite(asked.delivery) and network.delivery_tank is None:
        raise InputError('delivery level: say whose level it is, with "delivery_tank" in the station\'s network')


def network_system(config: Config, around: Surroundings, latest: Latest, asked: ModelTime | None) -> SystemCurve:
    network, scene = network_of(config, around.name), scene_of(config, around, latest, asked)
    ids = [network.id_of(pump.name) for pump in around.pumps]
    sizes, heads, _ = floats([pump.sizes for pump in around.pumps]).T
    if around.in_series:  # a stopped pump is bypassed, so the flow passes them all
        shares, most_flow, highest = dict.fromkeys(network.pump_ids, 1.0), sizes.max(), heads.sum()
    else:
        shares = {name: float(sizes[np.equal(ids, name)].sum() / sizes.sum()) for name in ids}
        most_flow, highest = sizes.sum(), heads.max()
    fastest = SPEED_RANGE[1]
    job = SweepJob(scene, tuple(shares.items()), around.in_series, float(fastest * most_flow), float(fastest * highest))
    found = run(network.file, job)

    flow, across = _table(found.together)
    weights = floats(list(shares.values()))
    common = (across - _own_losses(found, list(shares), np.outer(flow, weights), network)) @ weights
    head = np.clip(common, -UNBOUNDED_HEAD, UNBOUNDED_HEAD)
    if head[0] >= UNBOUNDED_HEAD:
        raise InputError(
            f"{network.file}: at {found.moment.clock} no water can pass pump {', '.join(shares)}: "
            "a link is closed, or a tank is full or empty; try another time"
        )

    def branch(own: Array) -> Array:
        """Exact where the pumps share the flow by their sizes, even on a manifold."""
        if not found.alone:
            return around.own_loss(own)
        total, beyond = own * sizes.sum() / sizes, dict(zip(shares, across.T - common, strict=True))
        each = [np.interp(total[..., index] ** 2, flow**2, beyond[name]) for index, name in enumerate(ids)]
        return floats(around.own_loss(own) + np.stack(each, axis=-1))

    notes = list(found.moment.warnings)
    if np.isfinite(around.asked.suction) and network.suction_tank is None:
        notes.append('The network names no "suction_tank", so the suction level changes the NPSH and not the lift.')
    return SystemCurve(
        "network",
        float(head[0]),
        lambda total: floats(np.interp(total, flow, head) - head[0]),
        branch,
        tuple(notes),
        knows_lift=bool(head[0] > -UNBOUNDED_HEAD),
        flows=_flows_taken(flow, head),
        moment=found.moment,
    )


def _flows_taken(flow: Array, head: Array) -> tuple[float, float]:
    """The least and the most. They are equal where no tank floats on the network, so that demand sets the flow."""
    if head[-1] <= -UNBOUNDED_HEAD:
        return float(flow[-1]), np.inf
    least = flow[np.argmax(head > -UNBOUNDED_HEAD)] if head[0] <= -UNBOUNDED_HEAD else 0.0
    most = flow[head < UNBOUNDED_HEAD][-1] if head[-1] >= UNBOUNDED_HEAD else np.inf
    if most < least * (1 + _UPRIGHT):
        least = most = np.interp(0.0, head, flow)
    return float(least), float(most)


def _table(samples: Samples) -> tuple[Array, Array]:
    return floats([flow for flow, _ in samples]), floats([heads for _, heads in samples])


def _own_losses(found: Sweep, names: list[str], flows: Array, network: Network) -> Array:
    """What each pump needs beyond the common head. An idle pump has just that head across it, and so shows it."""
    losses = np.zeros_like(flows)
    for index, samples in enumerate(found.alone):
        flow, across = _table(samples)
        over_others = across[:, [index]] - across
        if over_others[0].max() > UNBOUNDED_HEAD:
            raise InputError(f"{network.file}: at {found.moment.clock} a closed link shuts in pump {names[index]}")
        losses[:, index] = np.interp(flows[:, index] ** 2, flow**2, (over_others - over_others[0]).max(axis=1))
    return losses
