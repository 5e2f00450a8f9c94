"""Valves and fittings: their losses, their capacity, and cavitation."""

import numpy as np

from station.hydraulics.arrays import Array, Values, floats, ratio
from station.hydraulics.liquids import Liquid
from station.hydraulics.pipes import velocity

_BAR, _REFERENCE_DENSITY = 1e5, 1000.0
CV_FOR_EACH_KV = 1.156
_RANGEABILITY = 50.0

# After Crane's Technical Paper 410: the friction factor of clean steel pipe in full turbulence, and its multiples.
_TURBULENT_FACTORS = {0.015: 0.027, 0.025: 0.023, 0.05: 0.019, 0.1: 0.017, 0.15: 0.015, 0.2: 0.014, 0.25: 0.014,
                      0.3: 0.013, 0.4: 0.013, 0.45: 0.012}  # fmt: skip
_DIAMETERS_OF_PIPE = {
    "gate": 8, "globe": 340, "ball": 3, "butterfly": 45, "swing_check": 100, "lift_check": 600, "foot_hinged": 75,
    "foot_poppet": 420, "elbow_90": 30, "elbow_45": 16, "long_bend_90": 14, "tee_run": 20, "tee_branch": 60,
}  # fmt: skip
_LARGE_BUTTERFLIES = {0.375: 25, 0.225: 35}
_FIXED_LOSSES = {"entrance": 0.5, "exit": 1.0}
FITTINGS = (*_DIAMETERS_OF_PIPE, *_FIXED_LOSSES)

_NOMINAL_SIZES = (25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 900, 1000)


def fitting_k(name: str, diameter: float) -> float:
    """The loss coefficient of a fitting, or of a fully open valve, in a pipe of this bore."""
    if name in _FIXED_LOSSES:
        return _FIXED_LOSSES[name]
    diameters = _DIAMETERS_OF_PIPE[name]
    if name == "butterfly":
        diameters = next((each for size, each in _LARGE_BUTTERFLIES.items() if diameter > size), diameters)
    return diameters * float(np.interp(diameter, list(_TURBULENT_FACTORS), list(_TURBULENT_FACTORS.values())))


def flow_coefficient(flow: Values, drop: Values, liquid: Liquid) -> Array:
    """Kv = Q·√(SG/Δp[bar]): the flow of water at a drop of 1 bar, here in m³/s."""
    return floats(flow * np.sqrt(ratio(liquid.density / _REFERENCE_DENSITY * _BAR, drop)))


def drop_across(flow: Values, kv: Values, liquid: Liquid) -> Array:
    return floats(liquid.density / _REFERENCE_DENSITY * _BAR * np.square(ratio(flow, kv)))


def k_of_kv(kv: Values, diameter: Values) -> Array:
    """K in Δp = K·ρv²/2."""
    return ratio(2 * _BAR / _REFERENCE_DENSITY, np.square(velocity(kv, diameter)))


def kv_of_k(k: Values, diameter: Values) -> Array:
    return floats(np.sqrt(ratio(k_of_kv(1.0, diameter), k)))


def equal_percentage(opening: Values) -> Array:
    """The share of its open Kv that such a valve has."""
    return floats(_RANGEABILITY ** (floats(opening) - 1))


def cavitation_index(downstream: Values, drop: Values, atmosphere: Values, liquid: Liquid) -> Array:
    """σ = (p_downstream + p_atm − p_vapour)/Δp, with a gauge pressure downstream. Lower is worse."""
    return ratio(downstream + atmosphere - liquid.vapour_pressure, drop)


def reducing_valve_size(least_flow: float, most_flow: float, drop: float) -> float | None:
    """The smallest nominal bore that passes both flows at 0.4 to 4 m/s, or at 0.2 to 2 m/s for a drop under 1 bar."""
    slowest, fastest = (0.4, 4.0) if drop >= _BAR else (0.2, 2.0)
    sizes = (size / 1000 for size in _NOMINAL_SIZES)
    return next(
        (each for each in sizes if velocity(least_flow, each) >= slowest and velocity(most_flow, each) <= fastest), None
    )
