from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from station.monitor.samples import Quality
from tests.support import NB_100, config_of, monitor_for, samples_for, signals

ROWS = 150
RANGES = {
    "suction_pressure": (-70, 60),
    "discharge_pressure": (0, 760),
    "flow": (-5, 150),
    "speed": (-600, 3000),
    "electrical_power": (0, 40),
    "suction_level": (0, 3),
}


def mixed_fleet():
    def pump(*names):
        motor = {"rated_power": "30 kW", "efficiency": "93 %"}
        return {"model": "A", "centerline": "1 m", "motor": motor, "signals": signals(*names)}

    gauged = ("suction_pressure", "discharge_pressure", "speed", "electrical_power")
    main = {"static_head": "50 m", "pipes": [{"length": "900 m", "diameter": "200 mm"}]}
    return {
        "version": 1,
        "models": {"A": NB_100},
        "alarms": {"delay": "3 s", "start_delay": "4 s", "signal_fault": {"frozen_after": "8 s"}},
        "stations": {
            "gauged": {"pumps": {"1": pump(*gauged, "flow"), "2": pump(*gauged)}},
            "shared": {"signals": signals("flow"), "pumps": {"1": pump(*gauged), "2": pump("speed")}},
            "levels": {"system": main, "pumps": {"1": pump("speed", "suction_level"), "2": pump("speed", "flow")}},
        },
    }


def rough_samples(monitor, seed):
    random = np.random.default_rng(seed)
    readings = {}
    for channel in monitor.wiring.channels:
        levels = random.uniform(*RANGES[channel.name], ROWS)
        readings[channel.label] = np.repeat(levels, random.integers(1, 25, ROWS))[:ROWS]
    samples = samples_for(monitor, readings)
    samples.quality[random.random(samples.quality.shape) < 0.03] = Quality.ABSENT
    samples.quality[40:50, seed % samples.quality.shape[1]] = Quality.BAD_STATUS
    return samples


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sets(st.integers(1, ROWS - 1), max_size=12), st.booleans())
def test_the_size_of_a_batch_changes_no_result(tmp_path_factory, seed, cuts, recorded):
    config = config_of(tmp_path_factory.mktemp("fleet"), mixed_fleet())
    monitor = monitor_for(config, recorded=recorded)
    samples = rough_samples(monitor, seed)
    whole = monitor_for(config, recorded=recorded).assess(samples)
    parts = [monitor.assess(samples[start:end], samples[end:]) for start, end in pairwise([0, *sorted(cuts), ROWS])]
    assert whole.findings
    assert [finding for part in parts for finding in part.findings] == whole.findings
    for index, records in enumerate(whole.records):
        for name in ("table", "state", "estimated"):
            joined = np.concatenate([getattr(part.records[index], name) for part in parts])
            np.testing.assert_array_equal(joined, getattr(records, name))


def test_a_station_gives_the_same_alone_as_in_a_fleet(tmp_path):
    config = config_of(tmp_path, mixed_fleet())
    fleet = monitor_for(config)
    samples = rough_samples(fleet, 5)
    together = fleet.assess(samples).pumps
    for index, name in enumerate(config.stations):
        columns = [column for column, channel in enumerate(fleet.wiring.channels) if channel.station == name]
        own = type(samples)(samples.time_ms, samples.duration_ms, samples.raw[:, columns], samples.quality[:, columns])
        alone = monitor_for(config.only([name])).assess(own).pumps
        np.testing.assert_allclose(alone.table, together.table[:, 2 * index : 2 * index + 2])
