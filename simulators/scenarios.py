"""Ready-made plants, and the story that the demo tells. The pump models are invented."""

import math
from dataclasses import replace
from functools import partial

from simulators.causes import Cause, Defect
from simulators.centrifugal import PumpModel
from simulators.drive import DriveTrain
from simulators.equipment import HILL, MEADOW, TOWN
from simulators.history import History, simulate_history
from simulators.pipes import Pipe
from simulators.plant import Fault, Plant, PumpDesign, StationDesign
from simulators.script import Action, Script
from simulators.tank import TankDesign
from simulators.water import Water

_STORY_PERIOD = 420
_DEMO_DAYS = 28
# It begins after the baseline, and levels off early enough for the last 72 running hours to show all of it.
_DEMO_WEAR = Defect(Cause.WEAR, "P2", size=4.0, onset_day=12, ramp_days=11)

_NORTH_PUMP = PumpDesign(
    name="P1",
    model=PumpModel(
        "ES-100-200", rated_speed_rpm=2950, bep_flow=180 / 3600, bep_head=50, bep_efficiency=0.80, bep_npsh_required=4
    ),
    drive=DriveTrain(rated_power=37e3, motor_efficiency=0.937),
    centerline=6.0,
    suction=Pipe(length=8, diameter=0.2, k=1.5),
    discharge=Pipe(length=3, diameter=0.125, k=2.0),
    suction_gauge_height=0.15,
    discharge_gauge_height=0.55,
)

_RIVER_PUMP = PumpDesign(
    name="P1",
    model=PumpModel(
        "SC-200-340",
        rated_speed_rpm=1480,
        bep_flow=450 / 3600,
        bep_head=32,
        bep_efficiency=0.84,
        bep_npsh_required=4.8,
        shut_off_head_ratio=1.3,
        shut_off_power_ratio=0.5,
    ),
    drive=DriveTrain(rated_power=55e3, motor_efficiency=0.946, drive_efficiency=0.975),
    centerline=6.0,
    suction=Pipe(length=10, diameter=0.33, k=1.5),
    discharge=Pipe(length=4, diameter=0.225, k=2.0),
    suction_gauge_height=0.25,
    discharge_gauge_height=0.7,
    speed=0.97,
)

_SINGLE = StationDesign(
    name="north",
    elevation=120,
    water=Water(15),
    suction_tank=TankDesign(normal_level=4.5, area=40, normal_flow=180 / 3600),
    delivery_tank=TankDesign(normal_level=39.5, area=80, normal_flow=180 / 3600, swing_period=1300),
    main=Pipe(length=2700, diameter=0.25, roughness=0.2e-3, k=6.5),
    pumps=(_NORTH_PUMP,),
)

# A booster station: two pumps on duty and one on standby.
_NORTH = replace(
    _SINGLE,
    suction_tank=TankDesign(normal_level=4.5, area=40, normal_flow=350 / 3600),
    delivery_tank=TankDesign(normal_level=41.5, area=80, normal_flow=350 / 3600, swing_period=1300),
    main=Pipe(length=2500, diameter=0.35, roughness=0.2e-3, k=6.5),
    pumps=(
        replace(_NORTH_PUMP, speed=0.97),
        replace(_NORTH_PUMP, name="P2", speed=0.97),
        replace(_NORTH_PUMP, name="P3", speed=0.97, running=False),
    ),
)

# A raw-water intake that lifts to a treatment works.
_RIVER = StationDesign(
    name="river",
    elevation=35,
    water=Water(18),
    suction_tank=TankDesign(normal_level=4.4, area=90, normal_flow=870 / 3600, swing_period=700),
    delivery_tank=TankDesign(normal_level=25.4, area=250, normal_flow=870 / 3600, swing_period=1100),
    main=Pipe(length=2600, diameter=0.5, roughness=0.3e-3, k=5.0),
    pumps=(_RIVER_PUMP, replace(_RIVER_PUMP, name="P2")),
)


# One pump and several, with friction from a tenth to over half of the head. Every pump takes an equal turn.
BENCHMARK_STATIONS = (
    _SINGLE,
    _RIVER,
    replace(
        _SINGLE,
        name="long_main",
        delivery_tank=replace(_SINGLE.delivery_tank, normal_level=24.5),
        main=replace(_SINGLE.main, length=6600),
    ),
    replace(_NORTH, name="booster", pumps=tuple(replace(pump, running=True) for pump in _NORTH.pumps)),
    replace(
        _SINGLE,
        name="high_lift",
        delivery_tank=replace(_SINGLE.delivery_tank, normal_level=45.5),
        main=replace(_SINGLE.main, length=1100),
    ),
)


def single_pump_plant(noise: float = 1.0, seed: int = 0) -> Plant:
    """Station "north" with pump "P1", at its rated speed and its BEP. The faults' defaults are set for it."""
    return Plant([_SINGLE], seed=seed, noise=noise)


def demo_plant(noise: float = 1.0, seed: int = 0, *, worn: bool = False) -> Plant:
    """Stations "north" (P1, P2 and the standby P3), "river" (P1, P2), and one of each other kind.

    They are healthy, or as `demo_history` leaves them.
    """
    plant = Plant([_NORTH, _RIVER, HILL, TOWN, MEADOW], seed=seed, noise=noise)
    if worn:
        plant.set_fault("river", _DEMO_WEAR.pump, Fault.WEAR, _DEMO_WEAR.size)
    return plant


def demo_history(end_ms: int, noise: float = 1.0) -> History:
    """Four weeks of "north" and "river", in which river/P2 wears. The last row's 15 minutes end at `end_ms`."""
    # The live plant's pumps match their catalogue, so these must too.
    simulate = partial(simulate_history, days=_DEMO_DAYS, step_s=900, end_ms=end_ms, noise=noise, shortfall_pts=0)
    return simulate(_NORTH, seed=1).beside(simulate(_RIVER, _DEMO_WEAR, seed=2))


def demo_script() -> Script:
    """For `demo_plant`: north/P2 is throttled and river/P1 cavitates. Both recover, and the story repeats."""
    story = [
        Action(15, lambda plant: plant.set_fault("north", "P2", Fault.THROTTLED)),
        Action(30, lambda plant: plant.set_fault("river", "P1", Fault.CLOGGED_STRAINER, severity=0.87)),
        Action(240, lambda plant: plant.clear_fault("north", "P2", Fault.THROTTLED)),
        Action(270, lambda plant: plant.clear_fault("river", "P1", Fault.CLOGGED_STRAINER)),
    ]
    wander = [Action(time, partial(_follow_demand, time=time)) for time in range(0, _STORY_PERIOD, 2)]
    return Script(story + wander, period=_STORY_PERIOD)


def _follow_demand(plant: Plant, time: float) -> None:
    """Move the speeds a little, as a controller would, so that healthy pumps travel along their curves."""
    for name, cycles in (("north", 4), ("river", 3)):
        for pump in plant.station(name).pumps.values():
            pump.set_speed(pump.usual_speed + 0.012 * math.sin(math.tau * cycles * time / _STORY_PERIOD))
