"""Whole commands against `pandas.read_csv`: python -m tests.benchmarks.replay [MILLIONS...]"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support import STATION

_WRITE = (
    "import sys, pathlib; from tests.benchmarks.logs import write_log as w; w(pathlib.Path(sys.argv[1]), "
    "int(sys.argv[2]), 1, 18 * 10**11)"
)
_PANDAS = (
    "import sys, time, pandas; t = time.perf_counter(); pandas.read_csv(sys.argv[1]); print(time.perf_counter() - t)"
)


def timed(command, runs):
    """The median seconds, the most MiB, and each run's output."""
    seconds, memory, outputs = [], [], []
    for _ in range(runs):
        began, process = time.perf_counter(), subprocess.Popen(command, stdout=subprocess.PIPE)
        outputs.append(process.stdout.read())
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        seconds.append(time.perf_counter() - began)
        memory.append(usage.ru_maxrss / 1024)
    return statistics.median(seconds), max(memory), outputs


if __name__ == "__main__":
    print(f"station --help: {timed([*STATION, '--help'], 9)[0]:.2f} s")
    for millions in map(int, sys.argv[1:] or (1, 10)):
        with tempfile.TemporaryDirectory() as name:
            # In another process, since a child's peak memory starts from its parent's.
            subprocess.run([sys.executable, "-c", _WRITE, name, str(millions * 10**6)], check=True)
            config, log, runs = Path(name) / "station.yaml", Path(name) / "log.csv", 5 if millions == 1 else 1
            with_start, _, outputs = timed([sys.executable, "-c", _PANDAS, log], runs)
            reading = statistics.median(map(float, outputs))
            seconds, memory, _ = timed([*STATION, "replay", config, log, "--json"], runs)
            print(
                f"{millions} million rows: {seconds:.2f} s in {memory:.0f} MiB; {seconds / reading:.1f} times "
                f"read_csv's {reading:.2f} s, and {seconds / with_start:.1f} times its whole process"
            )
