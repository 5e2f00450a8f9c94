"""Pump physics as plain functions, in SI, on numbers or numpy arrays. NaN means unknown.

The names in `__all__` are public; the modules behind them are internal.
"""

from station.hydraulics.affinity import RatedPoint, efficiency_at_speed, rated_point
from station.hydraulics.curve import PumpCurve, fit_curve
from station.hydraulics.head import head_at_gauge, npsh_available
from station.hydraulics.liquids import Liquid, atmospheric_pressure, water
from station.hydraulics.pipes import Pipe, friction_factor, head_loss, velocity_head
from station.hydraulics.power import hydraulic_power, motor_rating_needed
from station.hydraulics.reciprocating import PistonPump
from station.hydraulics.surge.waves import wave_speed
from station.hydraulics.thermodynamic import thermodynamic_energies
from station.hydraulics.valves import cavitation_index, fitting_k, flow_coefficient

__all__ = [
    "Liquid",
    "Pipe",
    "PistonPump",
    "PumpCurve",
    "RatedPoint",
    "atmospheric_pressure",
    "cavitation_index",
    "efficiency_at_speed",
    "fit_curve",
    "fitting_k",
    "flow_coefficient",
    "friction_factor",
    "head_at_gauge",
    "head_loss",
    "hydraulic_power",
    "motor_rating_needed",
    "npsh_available",
    "rated_point",
    "thermodynamic_energies",
    "velocity_head",
    "water",
    "wave_speed",
]
