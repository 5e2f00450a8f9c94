"""Does each simulated cause raise its own alarm and no other? python -m tests.benchmarks.diagnosis"""

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from simulators.causes import Cause, Defect, draw_defect
from simulators.describe import recorded_configuration
from simulators.history import WANDER_HOURS, simulate_history
from simulators.scenarios import BENCHMARK_STATIONS
from station.alarms.book import Alarm
from station.monitor.samples import Samples
from station.sources.recorded import Recording, row_durations
from station.studies.replay import replay
from tests.support import config_of

HEALTHY = "healthy"
RIGHT_ALARM = {
    HEALTHY: None,
    Cause.WEAR: "efficiency_drift",
    Cause.CLOGGING: "clogging",
    Cause.DEPOSITS: "system_resistance",
    Cause.THROTTLED_MAIN: "system_resistance",
    Cause.BURST: "burst",
    Cause.METER_DRIFT: "flow_meter_drift",
    Cause.SHORT_CYCLING: "short_cycling",
    Cause.REVERSE_FLOW: "reverse_flow",
    Cause.FROZEN: "signal_fault",
}
# These touch the whole station, so their alarm may name any pump or none.
STATION_WIDE = {Cause.DEPOSITS, Cause.THROTTLED_MAIN, Cause.BURST, Cause.SHORT_CYCLING}
DRIFT_TOLERANCE_PTS = 0.5
DAY_MS = 86_400_000


@dataclass(frozen=True)
class Drift:
    pump: str
    truth: float
    found: float | None
    interval: float | list[float] | None  # a half-width, or the two ends

    @property
    def error(self):
        return self.found - self.truth

    @property
    def covered(self):
        if np.ndim(self.interval):
            return self.interval[0] <= self.truth <= self.interval[1]
        return self.interval is not None and abs(self.error) <= self.interval


@dataclass(frozen=True)
class Run:
    cause: str
    seed: int
    station: str
    defect: Defect | None
    start_ms: int
    alarms: list[Alarm]
    drifts: list[Drift]

    def day_of(self, alarm):
        return (alarm.raised_ms - self.start_ms) / DAY_MS

    def is_right(self, alarm):
        """The right kind, on the right pump, and not before the fault began."""
        return (
            alarm.key.kind == RIGHT_ALARM[self.cause]
            and (self.cause in STATION_WIDE or alarm.key.pump == self.defect.pump)
            and self.day_of(alarm) >= self.defect.onset_day - 1 / 1440
        )

    @property
    def diagnosed(self):
        return all(map(self.is_right, self.alarms)) and (self.cause == HEALTHY or bool(self.alarms))

    @property
    def wrong_drifts(self):
        """Drift may be unknown only for a pump whose fault hides it."""
        hidden = self.defect.pump if self.cause in (Cause.CLOGGING, Cause.METER_DRIFT, Cause.FROZEN) else None
        return [
            drift
            for drift in self.drifts
            if (drift.pump != hidden if drift.found is None else abs(drift.error) > DRIFT_TOLERANCE_PTS)
        ]

    def describe(self):
        first = {alarm.key: alarm for alarm in reversed(self.alarms)}
        times = Counter(alarm.key for alarm in self.alarms)
        alarms = [
            f"{key.kind} ×{n} from day {self.day_of(first[key]):.2f} ({first[key].message})" for key, n in times.items()
        ]
        drifts = [f"{each.pump} drift {each.found}, truly {each.truth:.2f}" for each in self.wrong_drifts]
        parameters = (
            ", ".join(f"{name}={value}" for name, value in vars(self.defect).items()) if self.defect else HEALTHY
        )
        return f"seed {self.seed} at {self.station}, {parameters}: " + "; ".join((alarms or ["no alarm"]) + drifts)


def replay_history(designs, history):
    with tempfile.TemporaryDirectory() as folder:
        config = config_of(Path(folder), recorded_configuration(designs))
    channels = list(config.channels)
    raw = np.column_stack([history.columns[channel.column] for channel in channels])
    samples = Samples(history.time_ms, row_durations(history.time_ms), raw, np.zeros(raw.shape, np.uint8))
    return replay(config, Recording(channels, samples, len(raw), []))


def run_once(cause, seed, wander_hours=WANDER_HOURS):
    design = BENCHMARK_STATIONS[seed % len(BENCHMARK_STATIONS)]
    defect = None if cause == HEALTHY else draw_defect(cause, design, seed)
    # Each cause has its own weather and noise, so that one unlucky history is not counted ten times.
    history_seed = seed * len(RIGHT_ALARM) + list(RIGHT_ALARM).index(cause)
    history = simulate_history(design, defect, seed=history_seed, wander_hours=wander_hours)
    result = replay_history([design], history)
    drifts = [
        Drift(
            pump["pump"],
            history.true_drift_pts[f"{design.name}.{pump['pump']}"],
            pump["efficiency_drift_pts"],
            pump.get("efficiency_drift_ci_pts"),
        )
        for pump in result.pumps
    ]
    return Run(cause, seed, design.name, defect, int(history.time_ms[0]), result.alarms, drifts)


def markdown(headings, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [headings, ["---"] * len(headings), *rows])


def confusion_table(by_cause):
    raised = sorted({alarm.key.kind for runs in by_cause.values() for run in runs for alarm in run.alarms})
    kinds = list(dict.fromkeys([*filter(None, RIGHT_ALARM.values()), *raised]))
    rows = []
    for cause, runs in by_cause.items():
        counts = Counter(kind for run in runs for kind in {alarm.key.kind for alarm in run.alarms})
        right = np.mean([run.diagnosed for run in runs])
        rows.append([cause, len(runs), *(counts[kind] or "" for kind in kinds), f"{100 * right:.0f} %"])
    return markdown(["Simulated cause", "Runs", *(f"`{kind}`" for kind in kinds), "Right, and no other"], rows)


def drift_table(by_cause):
    rows = []
    everything = [run for runs in by_cause.values() for run in runs]
    for cause, runs in (by_cause | {"all": everything}).items():
        drifts = [drift for run in runs for drift in run.drifts]
        known = [drift for drift in drifts if drift.found is not None]
        figures = [""] * 4
        if known:
            errors = np.abs([drift.error for drift in known])
            shares = np.mean(errors <= DRIFT_TOLERANCE_PTS), np.mean([drift.covered for drift in known])
            figures = [
                f"{errors.max():.2f}",
                f"{np.sqrt(np.mean(errors**2)):.2f}",
                *(f"{100 * x:.0f} %" for x in shares),
            ]
        rows.append([cause, len(drifts), len(drifts) - len(known), *figures])
    headings = ["Worst error, points", "RMS error", f"Within {DRIFT_TOLERANCE_PTS}", "Truth in the interval"]
    return markdown(["Simulated cause", "Pumps", "Drift unknown", *headings], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="of each cause")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--cause", action="append", choices=list(map(str, RIGHT_ALARM)), help="only this; may be repeated"
    )
    parser.add_argument("--wander-hours", type=float, default=WANDER_HOURS, help="the instruments' correlation time")
    options = parser.parse_args()
    causes = [cause for cause in RIGHT_ALARM if cause in (options.cause or RIGHT_ALARM)]
    seeds = range(options.first_seed, options.first_seed + options.runs)
    with ProcessPoolExecutor(2) as pool:
        pending = {
            cause: pool.map(partial(run_once, cause, wander_hours=options.wander_hours), seeds) for cause in causes
        }
        by_cause = {cause: list(runs) for cause, runs in pending.items()}
    print(confusion_table(by_cause), drift_table(by_cause), sep="\n\n", end="\n\n")
    for runs in by_cause.values():
        for run in runs:
            if not run.diagnosed or run.wrong_drifts:
                print(f"- {'Drift off' if run.diagnosed else 'Misdiagnosed'}: {run.describe()}")


if __name__ == "__main__":
    main()
