"""The flow that a main carries under its own fall."""

from collections.abc import Iterator

import numpy as np

from station.config.sizing import GravityMain
from station.display import DISPLAYS, Display
from station.errors import InputError
from station.hydraulics.arrays import Array, bisect
from station.hydraulics.liquids import water
from station.hydraulics.pipes import head_loss
from station.studies.mains.pipe import flow_fields, millimetres
from station.studies.prediction.results import Result, in_named_units, velocity_warnings

_BORES = (1e-3, 15.0)  # m
_TURBULENT_FROM = 4000


def gravity_flow(main: GravityMain) -> Result:
    """The pipe runs full, and friction and fittings use up the whole fall."""
    show = DISPLAYS[main.units]
    needed = [] if main.flow is None else [_bore_for(main, main.flow, show)]
    return in_named_units(length_m=main.length, fall_m=main.fall, wanted_flow_m3h=main.flow or np.nan) | {
        "required_diameter_mm": millimetres(needed[0]) if needed else None,
        "diameters": [_carried(main, bore, show) for bore in main.diameter or needed],
    }


def _loss(main: GravityMain, flow: Array | float, bore: float) -> Array:
    return head_loss(flow, [main.pipe_of(bore)], water(main.water_temperature))


def _bore_for(main: GravityMain, flow: float, show: Display) -> float:
    def excess(log_bore: Array) -> Array:
        return _loss(main, flow, float(np.exp(log_bore))) - main.fall

    low, high = np.log([max(_BORES[0], 5 * main.roughness), _BORES[1]])
    if not excess(low) > 0 > excess(high):
        raise InputError(f"--flow: no diameter from 1 mm to 15 m carries just {show.flow(flow)} under this fall")
    return float(np.exp(bisect(excess, low, high)))


def _carried(main: GravityMain, bore: float, show: Display) -> Result:
    flow = float(np.exp(bisect(lambda log_flow: main.fall - _loss(main, np.exp(log_flow), bore), -60.0, 20.0, 50)))
    fields = flow_fields(flow, main.pipe_of(bore), water(main.water_temperature))
    result = in_named_units(flow_m3h=flow) | fields
    result["carries_flow"] = None if main.flow is None else flow >= main.flow * (1 - 1e-6)
    spare = main.fall - float(_loss(main, main.flow, bore)) if main.flow and result["carries_flow"] else np.nan
    result |= in_named_units(spare_head_m=np.maximum(spare, 0.0))
    return result | {"warnings": list(_warnings(flow, bore, fields["reynolds"], show))}


def _warnings(flow: float, bore: float, reynolds: float, show: Display) -> Iterator[str]:
    yield from velocity_warnings(flow, bore, show)
    if reynolds < _TURBULENT_FROM:
        yield f"The flow in the {show.diameter(bore)} main is not turbulent: its Reynolds number is {reynolds:.0f}."
