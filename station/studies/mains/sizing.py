"""A pumped main and its pumps, from a study file to the result."""

import math

from station.config.models import CentrifugalModel
from station.config.sizing import SizingStudy
from station.hydraulics.arrays import Array, floats
from station.hydraulics.motors import standard_motor
from station.hydraulics.pipes import head_loss
from station.studies.mains.diameters import choice_warnings, choose, describe_option, options_for
from station.studies.mains.pipe import millimetres
from station.studies.mains.ranking import motor_standard, rank_models
from station.studies.prediction.results import Result, in_named_units


def size(study: SizingStudy) -> Result:
    """The diameter is chosen first, and the models are ranked for its head."""
    options = options_for(study, study.main) if study.main else []
    chosen, reason = choose(study.main, options) if study.main else (None, None)
    warnings = list(choice_warnings(study, options, chosen, reason)) if chosen and reason else []
    head, count = chosen.head if chosen else study.static_head, study.pumping.duty_pumps

    def system(flow: Array) -> Array:
        loss = head_loss(count * flow, [chosen.pipe] if chosen else [], study.pumped)
        return floats(study.static_head + 0 * flow + loss)

    models = rank_models(study, system) if head > 0 else []
    if head <= 0:
        warnings.append("The fall alone carries this flow, so no pump is needed.")
    elif models and not models[0]["suits"]:
        warnings.append("No model suits this duty. Another number of duty pumps may.")
    if pistons := [name for name, model in study.all_models.items() if not isinstance(model, CentrifugalModel)]:
        warnings.append(f"Reciprocating models are not ranked: {', '.join(pistons)}.")
    shaft = chosen.shaft_power / count if chosen and head > 0 else math.nan
    duty = in_named_units(
        flow_m3h=study.flow,
        head_m=head,
        static_head_m=study.static_head,
        shaft_power_kw=shaft,
        motor_kw=standard_motor(shaft, motor_standard(study)),
    )
    return duty | {
        "diameter_mm": millimetres(float(chosen.pipe.diameter)) if chosen else None,
        "chosen_by": reason,
        "duty_pumps": count,
        "motor_standard": motor_standard(study),
        "currency": study.energy_price.currency if study.energy_price else None,
        "diameters": [describe_option(study, each) | {"chosen": each is chosen} for each in options],
        "models": models,
        "warnings": warnings,
    }
