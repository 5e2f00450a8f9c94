import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.support import started

ROOT = Path(__file__).parents[2]


async def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    def build_and_install():
        subprocess.run(
            [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
        )
        subprocess.run(
            [sys.executable, "-m", "zipfile", "-e", next(tmp_path.glob("*.whl")), tmp_path / "site"], check=True
        )

    build_and_install()
    # -S leaves out the editable install, so that only the wheel's files and the libraries can be imported.
    path = {"PYTHONPATH": f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"}
    command = [sys.executable, "-S", "-m", "station"]
    async with started("demo", "--port", 0, command=command, environment=path, cwd=tmp_path) as demo:
        pumping = {"north", "river", "hill", "meadow"}
        await demo.until("pumps", lambda pumps: {pump["station"] for pump in pumps if pump["head_m"]} == pumping)
        await demo.until("valves", lambda valves: [bool(valve["kv_m3h"]) for valve in valves] == [True, True])
        assert {alarm["station"] for alarm in await demo.get("alarms")} <= {"north", "river"}
        worn = (await demo.get("repairs"))[0]
        assert (worn["station"], worn["pump"], round(worn["efficiency_drift_pts"])) == ("river", "P2", -4)
        assert worn["wasted_cost_per_year"] > 0
        assert (await demo.http.get("/")).status_code == 200
    assert demo.process.returncode == 0
