"""The base of every section of a settings file, and its validation with all errors at once."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from station.config.document import Place, read_document
from station.errors import InputError, nearest_hint

Problem = tuple[Place, str]
Written = Mapping[str, Any]

_WORDING = {
    "missing": "this is required",
    "dict_type": "expected a section of keys and values",
    "tuple_type": "expected a list, such as [1, 2]",
    "string_type": "expected one value here",
    "bool_parsing": "expected true or false",
    "bool_type": "expected true or false",
    "int_parsing": "expected a whole number",
    "int_type": "expected a whole number",
    "float_parsing": "expected a number, with a point for decimals and no unit",
    "float_type": "expected a number",
}


@dataclass(frozen=True)
class Context:
    """The file as it was written, so that references are checked even where other parts are wrong."""

    folder: Path
    root: Written

    def section(self, *keys: object) -> Written:
        return written_section(self.root, *keys)


def written_section(written: object, *keys: object) -> Written:
    for key in keys:
        written = written.get(key) if isinstance(written, Mapping) and isinstance(key, str) else None
    return written if isinstance(written, Mapping) else {}


def context_of(info: ValidationInfo) -> Context:
    return info.context if isinstance(info.context, Context) else Context(Path(), {})


def refusal(problems: Iterable[Problem]) -> ValidationError:
    """Several problems as one error, which pydantic files under the place being validated."""
    details = [
        InitErrorDetails(type=PydanticCustomError("refused", "{text}", {"text": text}), loc=place, input=None)
        for place, text in problems
    ]
    return ValidationError.from_exception_data("settings", details)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def expand(cls, written: object) -> object:
        """Turn a short form into keys and values."""
        return written

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        """Problems between keys. They are judged on the text as written, and so come with all the others."""
        yield from ()

    def inconsistencies(self) -> Iterator[Problem]:
        """Problems between values, which can be judged only once each of them is sound."""
        yield from ()

    @model_validator(mode="wrap")
    @classmethod
    def _gather(cls, given: object, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        expanded = {} if given is None else cls.expand(given)
        if isinstance(expanded, cls):
            return expanded
        if not isinstance(expanded, Mapping):
            raise ValueError(_WORDING["dict_type"])
        known = {field.alias or name for name, field in cls.__pydantic_fields__.items()}
        written = {key: value for key, value in expanded.items() if value is not None and key in known}
        problems: list[Problem] = [((key,), _unknown_key(key, known)) for key in expanded if key not in known]
        misspelt = " ".join(text for _, text in problems)
        problems += cls.cross_check(written, context_of(info))
        try:
            section = handler(written)
        except ValidationError as error:
            problems += [
                _as_problem(details)
                for details in error.errors()
                if not (details["type"] == "missing" and f'mean "{details["loc"][-1]}"' in misspelt)
            ]
        if problems := problems or list(section.inconsistencies()):
            raise refusal(problems)
        return section


def _unknown_key(key: str, known: Iterable[str]) -> str:
    if ":" in key:
        return "unknown key; put a space after the colon"
    return f"unknown key; {nearest_hint(key, sorted(known))}"


def _as_problem(details: ErrorDetails) -> Problem:
    text = _WORDING.get(details["type"]) or details["msg"].removeprefix("Value error, ")
    place = tuple(part for part in details["loc"] if part != "[key]")
    return place, text.replace("Input should be", "must be")


SectionT = TypeVar("SectionT", bound=Section)


def load(schema: type[SectionT], path: Path) -> SectionT:
    """Read a YAML file into a schema. Raises InputError with every problem, in the order of the lines."""
    document = read_document(path)
    problems = list(document.problems)
    try:
        loaded = schema.model_validate(document.data, context=Context(path.parent, written_section(document.data)))
    except ValidationError as error:
        told = {place for place, _ in problems}
        problems += [problem for problem in map(_as_problem, error.errors()) if problem[0] not in told]
    if problems:
        problems.sort(key=lambda problem: document.line_of(problem[0]))
        raise InputError(*(document.describe(*problem) for problem in problems))
    return loaded
