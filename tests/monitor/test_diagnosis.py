"""One run of each cause from the benchmark, spread over its stations."""

import pytest

from tests.benchmarks.diagnosis import RIGHT_ALARM, run_once


@pytest.mark.parametrize(("seed", "cause"), list(enumerate(RIGHT_ALARM)))
def test_a_cause_raises_its_own_alarm_and_no_other_and_the_drift_is_true(seed, cause):
    run = run_once(cause, seed)
    assert run.diagnosed and not run.wrong_drifts, run.describe()
