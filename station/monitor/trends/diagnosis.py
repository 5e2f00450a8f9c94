"""From operating points to drift, and to the one cause of each slow change."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from station.config.installed import CentrifugalPump, Owner
from station.config.root import Config
from station.hydraulics.arrays import Array, Mask, Values, first_known, floats, ratio
from station.monitor.centrifugal.point import Point, PointFinder
from station.monitor.findings import AlarmKey, Finding, Latch, pump_latch
from station.monitor.learnt import Learnt
from station.monitor.records import Record
from station.monitor.samples import Samples
from station.monitor.series import shifted
from station.monitor.trends.blocks import BlockMaker, Blocks
from station.monitor.trends.clogging import CloggingTracker
from station.monitor.trends.drift import DriftBlocks, PumpDrift, baseline_terms
from station.monitor.trends.memory import Learner, Memory
from station.monitor.trends.spans import Spans
from station.monitor.trends.system import SystemBlocks, SystemCurves
from station.monitor.trends.wording import TrendWording, clogging_wording

_STEADY_FLOWS = (0.3, 1.6)  # of the BEP flow
_LARGEST_STEADY_STEP = {"speed": 0.04, "flow": 0.12}  # between samples, of the rated speed and the BEP flow
_SCATTER_OF_A_TEST = 0.005
_SHOWN = ("efficiency_drift_pts", "efficiency_drift_ci_pts", "head_drift_pct", "wasted_kwh_per_year", "clogged")


@dataclass(frozen=True)
class Trends:
    values: dict[str, Values]
    clogged: Mask  # `clogging` stands, and this run has fallen too


def _basis(pump: CentrifugalPump) -> list[float | None]:
    curve, own = pump.curve, pump.pump
    drive = own.drive.efficiency if own.drive else None
    return [curve.head[0], curve.bep_flow, curve.bep_efficiency, pump.model.rated_speed, own.motor.efficiency, drive]


class Diagnosis:
    def __init__(self, config: Config, finder: PointFinder) -> None:
        self._config, self._finder = config, finder
        instruments, spans = finder.instruments, Spans.of(config.drift)
        self._grouping, pumps = instruments.grouping, instruments.pumps
        stations: list[Owner] = [(name, None) for name in config.stations]
        self.pump_memory = Memory("pump", instruments.owners, floats([_basis(pump) for pump in pumps]))
        sizes = ratio(self._grouping.total(finder.curves.nominal_flow), self._grouping.total(np.ones(len(pumps))))
        self.station_memory = Memory("station", stations, sizes[:, None])

        def station_latch(kind: str, item: str | None = None) -> Latch:
            keys = [AlarmKey(name, None, kind, item) for name in config.stations]
            return Latch(keys, [config.alarms_of(name).rule(kind) for name in config.stations])

        self.latches = {kind: pump_latch(pumps, kind) for kind in ("clogging", "efficiency_drift", "flow_meter_drift")}
        self.latches |= {kind: station_latch(kind) for kind in ("system_resistance", "burst")}
        self.latches["station_meter"] = station_latch("flow_meter_drift")
        self.blocks = BlockMaker(spans.block_ms)
        self._clogging = CloggingTracker(
            self.pump_memory, self.latches["clogging"].limit, self.latches["clogging"].deadband
        )
        self.drift = PumpDrift(finder, self.pump_memory, spans)
        self._system = SystemCurves(finder, self.station_memory, spans)
        self._latest = {name: self.pump_memory.array(f"latest.{name}", blank=np.nan) for name in _SHOWN}
        self._previous = {name: np.full(len(pumps), np.nan) for name in _LARGEST_STEADY_STEP}
        self._own_meter = instruments.has("flow")

    def follow(self, samples: Samples, point: Point, unfit: Mask, findings: list[Finding]) -> Trends:
        """`unfit` marks samples that must teach nothing: a pump under test, or an instrument that may be frozen."""
        duration_ms, steady = floats(samples.duration_ms[:, None]), self._steady(point) & ~unfit
        system_parts, share = self._system.parts(point, steady, duration_ms)
        blocks = self.blocks.add(samples, system_parts | self.drift.parts(point, steady, share, duration_ms))
        shown = {name: latest[None].copy() for name, latest in self._latest.items()}
        if blocks is not None:
            for name, by_block in zip(_SHOWN, self._judge(blocks, findings), strict=True):
                shown[name] = blocks.at_samples(self._latest[name], by_block, len(samples))
                self._latest[name][:] = by_block[-1]
        clogged = shown.pop("clogged") > 0
        if tariff := self._config.tariff:
            shown["wasted_cost_per_year"] = shown["wasted_kwh_per_year"] * tariff.cost(1.0)
        return Trends(dict(shown), clogged)

    def _steady(self, point: Point) -> Mask:
        flow = point.flow / self._finder.curves.nominal_flow
        share = flow / point.speed_ratio
        steady = point.activity.settled & (share > _STEADY_FLOWS[0]) & (share < _STEADY_FLOWS[1])
        steady &= ~(point.npsh_available < point.rated.npshr) & ~(point.efficiency > 1)
        for name, values in (("speed", point.speed_ratio), ("flow", flow)):
            steady &= ~(np.abs(values - shifted(values, self._previous[name])) > _LARGEST_STEADY_STEP[name])
            self._previous[name] = values[-1].copy()
        return np.asarray(steady, dtype=bool)

    def _judge(self, blocks: Blocks, findings: list[Finding]) -> tuple[Array, ...]:
        latches, clock = self.latches, blocks.clock
        clogs = self._clogging.track(
            blocks.sums["efficiency.weight"], blocks.mean("deviation", "efficiency.weight"), blocks.sums["starts"]
        )
        clogging = latches["clogging"].update(
            clock, clogs.verdict, partial(clogging_wording, self._config, clogs), findings
        )
        system = self._system.advance(blocks)
        drift = self.drift.advance(blocks, system, clogging | clogs.fallen)
        words = TrendWording(self._config, drift, system)
        loss = np.minimum(-drift.drift - latches["efficiency_drift"].limit, -drift.drift - drift.interval)
        latches["efficiency_drift"].update(clock, loss, words.efficiency_drift, findings)
        self._judge_meters(clock, drift, words, findings)
        self._judge_mains(clock, drift, system, words, findings)
        return drift.drift, drift.interval, drift.head_drift, drift.energy_per_year, floats(clogging & clogs.fallen)

    def _judge_meters(self, clock: Samples, drift: DriftBlocks, words: TrendWording, findings: list[Finding]) -> None:
        meter, total = drift.slow_meter, self._grouping.total
        # Where the curves agree only in part, an alarm is neither raised nor cleared.
        error = np.where((meter.agreement == 1) | (meter.agreement == 0), meter.log_factor, np.nan)
        sharing = ~self._own_meter & np.isfinite(error)
        common = ratio(total(np.where(sharing, error, 0.0)), total(sharing))
        for name, errors in (("flow_meter_drift", np.where(self._own_meter, error, np.nan)), ("station_meter", common)):
            latch = self.latches[name]
            latch.update(
                clock, np.abs(np.expm1(errors)) - latch.limit, partial(words.flow_meter_drift, errors), findings
            )

    def _judge_mains(
        self, clock: Samples, drift: DriftBlocks, system: SystemBlocks, words: TrendWording, findings: list[Finding]
    ) -> None:
        quick, total = system.quick, self._grouping.total
        change = quick["residual"] / quick["friction"]
        share = first_known(drift.share, 0.0)
        for meter in (drift.slow_meter, drift.quick_meter):  # what a meter explains is not the main's doing
            error = first_known(ratio(total(share * meter.log_factor), total(share)), 0.0)
            corrected = (1 + quick["residual"] / quick["friction"]) * np.exp(2 * error) - 1
            change = np.where(np.abs(corrected) < np.abs(change), corrected, change)
        noticeable = system.noticeable / quick["friction"]
        resistance, burst = self.latches["system_resistance"], self.latches["burst"]
        excess = change - resistance.limit
        excess = np.where((excess > 0) & (change < noticeable), np.nan, excess)
        resistance.update(clock, excess, partial(words.system_resistance, change), findings)
        # Sudden means below the recent mean too. A valve that is opened again only returns to the baseline.
        usual = np.minimum(system.slow["residual"] / system.slow["friction"], 0.0)
        sudden = usual - change > np.maximum(burst.limit, noticeable)
        excess = -change - burst.limit
        burst.update(clock, np.where((excess > 0) & ~sudden, np.nan, excess), words.burst, findings)

    @property
    def learners(self) -> list[Learner]:
        latches = list(self.latches.values())
        return [
            Learner(self.pump_memory, latches, self._pump_progress),
            Learner(self.station_memory, latches, self._station_progress),
        ]

    def _pump_progress(self, column: int) -> Record:
        return {
            "baseline_pct": 100 * float(self.drift.baselines["efficiency"].progress[column]),
            "window_pct": 100 * float(self.drift.window.filled[column]),
        }

    def _station_progress(self, column: int) -> Record:
        return {"baseline_pct": 100 * float(self._system.baseline.progress[column])}

    def adopt(self, owner: Owner, bep_ratio: Array, speed_ratio: Array, values: Mapping[str, Array]) -> None:
        """Take a test's points as a pump's baseline. `values` are as `PumpDrift` compares them."""
        for name, baseline in self.drift.baselines.items():
            baseline.adopt(
                self.pump_memory.column_of[owner],
                baseline_terms(bep_ratio, speed_ratio),
                values[name],
                _SCATTER_OF_A_TEST,
            )

    def learnt(self) -> Learnt:
        pumps, stations = self._finder.instruments.pumps, list(self._config.stations)
        return Learnt(
            {(pumps[column].station_name, pumps[column].name): each for column, each in self.drift.present().items()},
            {stations[column]: each for column, each in self._system.learnt().items()},
        )
