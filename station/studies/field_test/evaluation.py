"""A field test's result, for any kind of pump."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

from station.config.installed import CentrifugalPump, InstalledPump, ReciprocatingPump
from station.config.root import Config
from station.errors import InputError
from station.studies.field_test.centrifugal import evaluate_curves
from station.studies.field_test.document import Document
from station.studies.field_test.reciprocating import evaluate_slip
from station.studies.field_test.sheet import Sheet, read_sheet
from station.studies.readings import Reading


def evaluate_test(
    config: Config, pump: str, readings: str | os.PathLike[str] | Sequence[Mapping[str, Reading]]
) -> Document:
    """Judge a field test of the pump named `STATION/PUMP`, as `station test --json` does.

    `readings` is a CSV or xlsx file, or a list of points such as `{"flow": "103 m3/h", "speed": "2900 rpm", ...}`.
    """
    installed = config.pump_named(pump)
    if not isinstance(readings, str | os.PathLike):
        return evaluate(config, installed, Sheet.of(readings))
    sheet = read_sheet(Path(readings))
    try:
        return evaluate(config, installed, sheet)
    except InputError as error:
        raise InputError(*(f"{readings}: {problem}" for problem in error.problems)) from None


def evaluate(config: Config, pump: InstalledPump, sheet: Sheet) -> Document:
    if isinstance(pump, ReciprocatingPump):
        return evaluate_slip(config, pump, sheet)
    return evaluate_curves(config, cast(CentrifugalPump, pump), sheet)
