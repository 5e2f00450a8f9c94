import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_collection_finish():
    # All that the tests import lives on, and an OPC UA server makes a million objects more.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("STATION_REFERENCE_DATA")
    if not folder:
        pytest.skip("STATION_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("STATION_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, and STATION_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def node_modules():
    folder = Path(__file__).parent / "peers" / "node_modules"
    if not folder.is_dir():
        pytest.skip("the npm packages are not installed: apt-get install npm, and run npm install in tests/peers")
    return folder
