"""Velocity and head loss in full pipes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from station.hydraulics.arrays import GRAVITY, Array, Values, first_known, floats
from station.hydraulics.liquids import Liquid


@dataclass(frozen=True)
class Pipe:
    """Lengths in m; `k` is the sum of the fittings' loss coefficients. Arrays stand for many pipes at once."""

    length: Values
    diameter: Values
    roughness: Values
    k: Values = 0.0
    friction_factor: Values = np.nan  # Darcy's, where it is given and so does not follow from the roughness


def velocity(flow: Values, diameter: Values) -> Array:
    return floats(flow / (np.pi / 4 * np.square(diameter)))


def velocity_head(flow: Values, diameter: Values) -> Array:
    """v²/2g in m."""
    return floats(np.square(velocity(flow, diameter)) / (2 * GRAVITY))


def friction_factor(reynolds: Values, relative_roughness: Values) -> Array:
    """Darcy's factor: 64/Re below Re 2000, Colebrook's equation above 4000, and a straight line between.

    The `fluids` package solves one number at a time, which is too slow for a year of samples.
    """
    turbulent = np.maximum(reynolds, 4000.0)
    inverse_root = -2 * np.log10(relative_roughness / 3.7 + 5.74 / turbulent**0.9)
    for _ in range(3):
        inverse_root = -2 * np.log10(relative_roughness / 3.7 + 2.51 * inverse_root / turbulent)
    laminar = 64 / np.clip(reynolds, 1e-9, 2000.0)
    share = np.clip((reynolds - 2000.0) / 2000.0, 0.0, 1.0)
    return floats((1 - share) * laminar + share / inverse_root**2)


def head_loss(flow: Values, pipes: Iterable[Pipe], liquid: Liquid) -> Array:
    """Σ (fL/D + K) v²/2g over pipes in series, in m. It has the sign of the flow."""
    loss = floats(0.0)
    for pipe in pipes:
        speed = velocity(flow, pipe.diameter)
        reynolds = np.abs(speed) * pipe.diameter * liquid.density / liquid.viscosity
        factor = first_known(pipe.friction_factor, friction_factor(reynolds, pipe.roughness / pipe.diameter))
        loss = loss + (factor * pipe.length / pipe.diameter + pipe.k) * speed * np.abs(speed) / (2 * GRAVITY)
    return loss
