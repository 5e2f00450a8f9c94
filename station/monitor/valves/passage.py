"""What passes through each valve, and what that costs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from station.config.installed import InstalledValve
from station.config.signals import ValveSignals
from station.config.valves import HELD_SIGNALS, OPENINGS, WITHOUT_TRAVEL
from station.display import SECONDS_A_YEAR
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats, ratio
from station.hydraulics.pipes import velocity
from station.hydraulics.valves import cavitation_index, drop_across, flow_coefficient, k_of_kv
from station.monitor.inputs import Batch, Tap, Wiring
from station.monitor.site import Site
from station.monitor.states import over

SHUT, WIDE_OPEN = 0.01, 0.95
_LEAST_VELOCITY = 0.05  # m/s; a meter at rest wavers below this
_LEAST_DROP, _LEAST_DROP_SHARE = 1500.0, 0.007  # Pa, and of the upstream pressure: two gauges may differ by this


@dataclass(frozen=True)
class Passage:
    upstream: Array
    downstream: Array
    flow: Array
    position: Array
    flowing: Array  # 1, 0 or NaN
    drop: Array  # where it is large enough to be told from the gauges' errors
    open_drop: Array  # if it were wide open, or clean, at this flow
    cavitation_index: Array
    held: Array
    setting: Array
    values: dict[str, Values]
    inferred: dict[str, Mask]

    @property
    def setting_error(self) -> Array:
        return ratio(self.held, self.setting) - 1


class PassageFinder:
    def __init__(self, valves: Sequence[InstalledValve], wiring: Wiring, price_per_joule: float) -> None:
        self.valves, self._price = list(valves), price_per_joule
        self.taps = {name: Tap(wiring, [each.owner for each in valves], name) for name in ValveSignals.model_fields}
        self.diameter, self.open_kv = floats([(each.valve.diameter, each.valve.open_kv) for each in valves]).T
        self._efficiency = floats([each.valve.pumping_efficiency for each in valves])
        self._borrows = self.which(lambda each: each.valve.flow_of is not None)
        self.has_flow = self.taps["flow"].present | self._borrows
        self.regulates = self.of_type(*HELD_SIGNALS, "level")
        self.has_travel = ~self.of_type(*WITHOUT_TRAVEL)
        self._usual_rating = self.which(lambda each: not (each.valve.kv or each.valve.cv or each.valve.k))
        unknown = np.where(OPENINGS >= WIDE_OPEN, 1.0, np.nan)
        self._shares = np.stack(
            [unknown if each.valve.characteristic is None else each.valve.characteristic for each in valves]
        )
        self.has_characteristic = np.isfinite(self._shares[:, 0])
        self._holds = [self.which(lambda each, name=name: each.valve.type == name) for name in HELD_SIGNALS]

    def which(self, holds_for: Callable[..., bool]) -> Mask:
        return np.array([holds_for(each) for each in self.valves], dtype=bool)

    def of_type(self, *types: str) -> Mask:
        return self.which(lambda each: each.valve.type in types)

    def find(self, batch: Batch, site: Site, borrowed: Array, borrowed_inferred: Mask) -> Passage:
        taps, liquid, shape = self.taps, site.liquid, (len(batch.samples), len(self.valves))
        upstream, downstream, setting = (
            np.broadcast_to(taps[name].gauge_pressure(batch, site.atmosphere), shape)
            for name in ("upstream_pressure", "downstream_pressure", "setting")
        )
        difference = upstream - downstream
        least = _LEAST_DROP + _LEAST_DROP_SHARE * np.abs(upstream)
        drop = np.where(difference > least, difference, np.nan)
        read_position = np.clip(taps["position"].read(batch), 0.0, 1.0)
        # A valve that does not regulate, and has no position signal, is rated as wide open.
        taken_open = ~taps["position"].present & ~self.regulates
        expected = self.open_kv * np.where(taken_open, 1.0, self._share_at(np.broadcast_to(read_position, shape)))
        measured = np.where(self._borrows, borrowed, taps["flow"].volume_flow(batch, site.density))
        by_kv = ~self.has_flow & taps["position"].present
        flow = np.where(by_kv, expected / flow_coefficient(1.0, drop, liquid), measured)
        flow = np.where(by_kv & (read_position <= SHUT), 0.0, flow)
        flowing = first_known(over(velocity(flow, self.diameter), _LEAST_VELOCITY), over(read_position, SHUT))
        kv = flow_coefficient(np.where(flowing == 1, measured, np.nan), drop, liquid)
        by_share = ~taps["position"].present & self.has_travel & self.has_characteristic
        position = (
            np.where(by_share, self._position_for(kv / self.open_kv), read_position)
            if by_share.any()
            else read_position
        )

        open_drop = drop_across(flow, self.open_kv, liquid)
        passing = np.where(flowing == 1, np.where(difference < -least, np.nan, flow), 0.0 * flow)
        lost = passing * np.maximum(difference, 0.0)
        # Where the open loss is unknown, it is small beside that of a valve which regulates.
        unavoidable = np.where(self.regulates, np.nan_to_num(open_drop), open_drop)
        throttling = passing * np.where(difference - unavoidable <= least, 0.0, difference - unavoidable)
        a_year = throttling / self._efficiency * SECONDS_A_YEAR
        index = cavitation_index(downstream, np.where(flowing == 0, np.nan, drop), site.atmosphere, liquid)
        held = np.select(self._holds, [downstream, upstream, measured], np.nan)
        values: dict[str, Values] = {
            "upstream_pressure_kpa": upstream,
            "downstream_pressure_kpa": downstream,
            "pressure_drop_kpa": difference,
            "flow_m3h": flow,
            "position_pct": position,
            "velocity_m_s": velocity(flow, self.diameter),
            "loss_coefficient": k_of_kv(kv, self.diameter),
            "kv_m3h": kv,
            "open_kv_m3h": self.open_kv,
            "expected_kv_m3h": expected,
            "kv_ratio": ratio(kv, expected),
            "cavitation_index": index,
            "setting_error_pct": ratio(held, setting) - 1,
            "lost_power_kw": lost,
            "throttling_power_kw": throttling,
            "wasted_kwh_per_year": a_year,
            "wasted_cost_per_year": a_year * self._price,
        }
        guessed, rating = by_kv | (self._borrows & borrowed_inferred), self._usual_rating
        inferred = {
            **dict.fromkeys(("flow_m3h", "velocity_m_s", "loss_coefficient", "kv_m3h", "lost_power_kw"), guessed),
            **dict.fromkeys(("wasted_kwh_per_year", "wasted_cost_per_year"), np.ones_like(rating)),
            "position_pct": by_share,
            "open_kv_m3h": rating,
            "expected_kv_m3h": rating | (taken_open & self.has_travel),
            "kv_ratio": guessed | rating | (taken_open & self.has_travel),
            "throttling_power_kw": guessed | rating,
        }
        return Passage(
            upstream, downstream, flow, position, flowing, drop, open_drop, index, held, setting, values, inferred
        )

    def _share_at(self, position: Array) -> Array:
        place = np.nan_to_num(position) * (len(OPENINGS) - 1)
        below, valves = np.minimum(place.astype(np.int64), len(OPENINGS) - 2), np.arange(len(self.valves))
        low, high = self._shares[valves, below], self._shares[valves, below + 1]
        return floats(low + (high - low) * (place - below) + 0 * position)

    def _position_for(self, share: Array) -> Array:
        return np.column_stack(
            [np.interp(each, table, OPENINGS) for each, table in zip(share.T, self._shares, strict=True)]
        )
