"""A centrifugal pump's water curves, corrected for a viscous liquid by the method of ANSI/HI 9.6.7."""

import math
from dataclasses import replace

from station.hydraulics.curve import PumpCurve

HIGHEST_VALID_PARAMETER = 40.0


def viscosity_parameter(curve: PumpCurve, speed: float, kinematic_viscosity: float) -> float:
    """B = 16.5·ν^0.5·H^0.0625/(Q^0.375·N^0.25), in cSt, m, m³/h and rpm at one stage's BEP. NaN without a BEP."""
    at_bep = curve.bep_head**0.0625 / (3600 * curve.bep_flow) ** 0.375
    return float(16.5 * math.sqrt(1e6 * kinematic_viscosity) * at_bep / (60 * speed) ** 0.25)


def viscous_curve(curve: PumpCurve, parameter: float) -> PumpCurve:
    """Up to a parameter of 1 there is no correction. NPSHr is left as it is at the same share of the BEP's flow."""
    if not parameter > 1:
        return curve
    by_flow = 2.71 ** (-0.165 * math.log10(parameter) ** 3.15)
    by_head = 1 - (1 - by_flow) * (curve.flow / curve.bep_flow) ** 0.75
    by_efficiency = parameter ** (-0.0547 * parameter**0.69)
    head_span, power_span, npshr_span = (
        (first * by_flow, last * by_flow) for first, last in (curve.head_span, curve.power_span, curve.npshr_span)
    )
    return replace(
        curve,
        flow=curve.flow * by_flow,
        head=curve.head * by_head,
        power_per_weight=curve.power_per_weight * by_flow * by_head / by_efficiency,
        head_span=head_span,
        power_span=power_span,
        npshr_span=npshr_span,
        bep_flow=curve.bep_flow * by_flow,
    )
