import numpy as np
import pytest
from pytest import approx

from station.monitor.samples import Quality
from tests.support import config_of, monitor_for, one_pump, samples_for

SIEMENS = {"raw_range": [0, 27648], "range": [-1, 9], "unit": "bar"}
MILLIAMPS = {"raw_range": [4000, 20000], "range": [0, 16], "unit": "bar"}


@pytest.mark.parametrize(
    ("signal", "raw", "kpa", "quality"),
    [
        (SIEMENS, 13824, 400, Quality.GOOD),
        (SIEMENS, 32767, np.nan, Quality.LOOP_FAILURE),
        (MILLIAMPS, 3800, -20, Quality.GOOD),
        (MILLIAMPS, 3799, np.nan, Quality.LOOP_FAILURE),
        (MILLIAMPS, 20500, 1650, Quality.GOOD),
        (MILLIAMPS, 20501, np.nan, Quality.LOOP_FAILURE),
        (MILLIAMPS | {"failure_limits": False}, 21000, 1700, Quality.GOOD),
        ({"scale": 0.01, "missing": ["0x8000"], "unit": "kPa"}, 32768, np.nan, Quality.MISSING_CODE),
        ({"scale": 0.5, "missing": [100], "unit": "kPa"}, 200, 100, Quality.GOOD),
        ({"missing": [-999.9], "unit": "Pa"}, np.float32(-999.9), np.nan, Quality.MISSING_CODE),
        ({"unit": "bar"}, np.inf, np.nan, Quality.NOT_A_NUMBER),
        ({"unit": "bar"}, np.nan, np.nan, Quality.NOT_A_NUMBER),
        ({"unit": "bar", "maximum": 10}, 11, np.nan, Quality.OUT_OF_RANGE),
    ],
)
def test_raw_values_are_scaled_or_found_faulty(tmp_path, signal, raw, kpa, quality):
    monitor = monitor_for(config_of(tmp_path, one_pump(signals={"discharge_pressure": signal})))
    samples = samples_for(monitor, {"discharge_pressure": raw})
    samples.quality[:] = Quality.GOOD
    found = monitor.assess(samples)
    assert found.pumps["discharge_pressure_kpa"][0, 0] == approx(kpa, nan_ok=True)
    assert found.batch.quality[0, 0] == quality
