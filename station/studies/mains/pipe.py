"""A flow in one pipe, as the results give it."""

from dataclasses import replace

from station.hydraulics.liquids import Liquid
from station.hydraulics.pipes import Pipe, head_loss, velocity, velocity_head
from station.studies.prediction.results import Result, in_named_units


def millimetres(diameter: float) -> float:
    """Rounded, so that a diameter comes back as it was written."""
    return round(1e3 * diameter, 6)


def flow_fields(flow: float, pipe: Pipe, liquid: Liquid) -> Result:
    speed, one_head = float(velocity(flow, pipe.diameter)), float(velocity_head(flow, pipe.diameter))
    friction = float(head_loss(flow, [replace(pipe, k=0.0)], liquid))
    return {"diameter_mm": millimetres(float(pipe.diameter))} | in_named_units(
        velocity_m_s=speed,
        reynolds=float(speed * pipe.diameter * liquid.density / liquid.viscosity),
        friction_factor=float(friction / one_head * pipe.diameter / pipe.length),
        friction_loss_m=friction,
        fittings_loss_m=float(pipe.k * one_head),
    )
