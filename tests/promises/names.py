"""Every name that users may rely on. `python -m tests.promises.names` adds new ones to names.txt, and removes none."""

import inspect
from pathlib import Path
from typing import get_args

import typer
from fastapi import FastAPI

import station
from station.cli import app
from station.config.alarms import KINDS
from station.config.models import CentrifugalModel, ReciprocatingModel
from station.config.section import Section
from station.config.signals import Signal
from station.config.sizing import SizingStudy
from station.config.surge import SurgeStudy
from station.monitor.records import MEASUREMENTS
from station.store.rollups import DAY_FIELDS
from station.web.app import ROUTERS

PINNED = Path(__file__).with_name("names.txt")
_INTERNAL_MEMBERS = ("chambers", "pulsation", "drawn_span")


def _python():
    for module in (station, station.hydraulics):
        for name in module.__all__:
            found = getattr(module, name)
            yield f"python {module.__name__}.{name}"
            opaque = module is station and inspect.isclass(found)
            members = vars(found) if inspect.isclass(found) and not opaque else {}
            public = (each for each in members if not each.startswith("_") and each not in _INTERNAL_MEMBERS)
            yield from (f"python {module.__name__}.{name}.{each}" for each in public)
            for place, each in enumerate(() if opaque else inspect.signature(found).parameters.values()):
                position = "" if each.kind == each.KEYWORD_ONLY else f"{place}: "
                yield f"python {module.__name__}.{name}({position}{each.name})"


def commands(command=None, path="station"):
    """Each command's name, and the command."""
    command = command or typer.main.get_command(app)
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{path} {name}")


def _flags():
    for path, command in commands():
        yield f"command {path}"
        yield from (f"command {path} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))


def _routes():
    api = FastAPI()
    for router in ROUTERS:
        api.include_router(router)
    for path, methods in api.openapi()["paths"].items():
        for method, operation in methods.items():
            yield (route := f"route {method.upper()} {path}")
            yield from (f"{route}?{each['name']}" for each in operation.get("parameters", ()) if each["in"] == "query")


def _sections_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, Section):
        yield annotation
    for each in get_args(annotation):
        yield from _sections_in(each)


def _keys(section, path):
    """Sections that stand in many places are listed once, under their own name."""
    for name, field in section.model_fields.items():
        yield (key := f"{path}{field.alias or name}")
        for inner in _sections_in(field.annotation):
            if issubclass(inner, Signal):
                yield from _keys(inner, "key SIGNAL.")
            else:
                shared = name == "alarms" or inner in (CentrifugalModel, ReciprocatingModel)
                yield from _keys(inner, f"key {name}." if shared else f"{key}.")


def current():
    files = {station.Config: "key ", SurgeStudy: "key surge:", SizingStudy: "key size:"}
    return {
        *_python(),
        *_flags(),
        *_routes(),
        *(key for section, path in files.items() for key in _keys(section, path)),
        *(f"alarm {kind}" for kind in KINDS),
        # A field's place is its bit in the stored `estimated` mask.
        *(
            f"field {name} {place:02} {field}"
            for name, each in MEASUREMENTS.items()
            for place, field in enumerate(each.fields)
        ),
        *(f"field pump_day {field}" for field in DAY_FIELDS),
    }


def pinned():
    return set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(f"{name}\n" for name in sorted(current() | pinned())))
