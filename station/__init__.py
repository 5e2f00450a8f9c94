"""Pump-station monitoring. Only the names in `__all__`, here and in `station.hydraulics`, are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from station.config.root import Config, load_config
    from station.errors import InputError
    from station.studies.field_test.evaluation import evaluate_test
    from station.studies.prediction.answer import predict
    from station.studies.readings import assess

__all__ = ["Config", "InputError", "assess", "evaluate_test", "load_config", "predict"]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Config": "station.config.root",
    "InputError": "station.errors",
    "assess": "station.studies.readings",
    "evaluate_test": "station.studies.field_test.evaluation",
    "load_config": "station.config.root",
    "predict": "station.studies.prediction.answer",
}


def __getattr__(name: str) -> object:
    if name == "hydraulics":
        return import_module("station.hydraulics")
    if name not in _HOMES:
        raise AttributeError(f"module 'station' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "hydraulics"]
