"""Ready-made stations with a piston pump, with valves and with a borehole. The faults' defaults are set for them."""

from simulators.borehole import BoreholeDesign, Well
from simulators.centrifugal import PumpModel
from simulators.drive import DriveTrain
from simulators.pipes import Pipe
from simulators.piston import PistonModel
from simulators.piston_station import PistonStationDesign
from simulators.valve_chamber import ChamberDesign
from simulators.water import Water

# A small flow to a village high above.
HILL = PistonStationDesign(
    name="hill",
    elevation=120,
    water=Water(15),
    suction_level=4.5,
    delivery_level=175,
    main=Pipe(length=1800, diameter=0.15, k=6.0),
    model=PistonModel("TP-125-200", bore=0.125, stroke=0.2, rated_speed_rpm=120, max_pressure=25e5, cylinders=3),
    drive=DriveTrain(rated_power=55e3, motor_efficiency=0.946),
    centerline=5.0,
    suction=Pipe(length=9, diameter=0.15, k=1.5),
    discharge=Pipe(length=20, diameter=0.1, k=2.0),
    discharge_air_vessel_at=1.0,
)

TOWN = ChamberDesign(
    name="town",
    elevation=60,
    water=Water(15),
    supply_bar=7.0,
    supply_kv=200,
    demand_m3h=90,
    diameter=0.1,
    strainer_kv=200,
    valve_kv=140,
    setting_bar=3.0,
    critical_sigma=0.6,
)

MEADOW = BoreholeDesign(
    name="meadow",
    elevation=100,
    water=Water(11),
    well=Well(rest_level=80, aquifer_loss=660, well_loss=10_800),  # 11 m and 3 m at 60 m³/h
    model=PumpModel(
        "SB-60-6",
        rated_speed_rpm=2900,
        bep_flow=60 / 3600,
        bep_head=68,
        bep_efficiency=0.76,
        bep_npsh_required=4.5,
        shut_off_head_ratio=1.4,
        shut_off_power_ratio=0.55,
    ),
    drive=DriveTrain(rated_power=18.5e3, motor_efficiency=0.85),
    centerline=40,
    riser=Pipe(length=60, diameter=0.1, k=2.0),
    main=Pipe(length=800, diameter=0.15, k=5.0),
    delivery_level=125,
)
