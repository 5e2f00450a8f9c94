"""The errors that users are shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad arguments, configuration or input. Each problem is one line: where, what, and how to mend it."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class StateError(InputError):
    """The request is sound, but cannot be met as things stand."""


class RunError(RuntimeError):
    """The input was good, but the work could not be done."""


def nearest_hint(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    by_folded = {choice.casefold(): choice for choice in known}
    if close := get_close_matches(name.casefold(), by_folded, n=1):
        return f'did you mean "{by_folded[close[0]]}"?'
    choices = list(by_folded.values())
    if not choices:
        return "there are none"
    return "choose from " + ", ".join(choices[:24]) + (", ..." if len(choices) > 24 else "")
