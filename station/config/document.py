"""A YAML file as plain data that remembers its lines.

Scalars stay text until the schema says what they are. YAML's own guesses would read the register 00017 as octal,
a pump named 1.10 as 1.1, and a station named NO as false.
"""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from station.errors import InputError
from station.tables.text import read_text

Place = tuple[str | int, ...]

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)\}")
MAX_DEPTH = 32
MAX_VALUES = 2_000_000
_CHARACTERS_OF_A_VALUE = 32  # A longer text counts as several.


@dataclass
class Document:
    path: Path
    data: object = None
    lines: dict[Place, int] = field(default_factory=dict)
    problems: list[tuple[Place, str]] = field(default_factory=list)

    def line_of(self, place: Place) -> int:
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place, 1)

    def describe(self, place: Place, message: str) -> str:
        name = ".".join(str(part) for part in place)
        return f"{self.path}:{self.line_of(place)}: {name + ': ' if name else ''}{message}"


def read_document(path: Path) -> Document:
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    document = Document(path)
    try:
        _check_size(path, text)
        root = yaml.compose(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(path, text, error)) from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a YAML text file: it holds control characters") from None
    if root is not None:
        document.data = _Builder(document).build(root, ())
    return document


def _check_size(path: Path, text: str) -> None:
    """Before anything is built: the composer recurses in C, and a few aliases can stand for billions of values."""
    size = 0
    opened: list[tuple[str | None, int]] = []
    anchored: dict[str | None, int] = {}
    for event in yaml.parse(text, Loader=_Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, size))
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            anchored[anchor] = size - before
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = 1 + len(event.value) // _CHARACTERS_OF_A_VALUE
            size += anchored[event.anchor]
        elif isinstance(event, yaml.AliasEvent):
            is_endless = any(anchor == event.anchor for anchor, _ in opened)
            size += MAX_VALUES if is_endless else anchored.get(event.anchor, 0)
        if len(opened) > MAX_DEPTH and event.start_mark:
            raise InputError(f"{path}:{event.start_mark.line + 1}: nested more than {MAX_DEPTH} levels deep")
        if size > MAX_VALUES and event.start_mark:
            raise _too_large(path, event.start_mark.line)


def _too_large(path: Path, line_index: int) -> InputError:
    return InputError(
        f"{path}:{line_index + 1}: with its aliases, the file has more than {MAX_VALUES:,} values or {MAX_DEPTH} levels"
    )


def _syntax_problem(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    """The line itself is not quoted, since it may hold a secret."""
    number = error.problem_mark.line if error.problem_mark else 0
    line = "".join(text.splitlines()[number : number + 1])
    hint = ""
    if "\t" in line:
        hint = "; indent with spaces, not tabs"
    elif re.search(r"""[^"']\$\{""", line):
        hint = '; inside {...}, put quotes around "${NAME}"'
    elif re.search(r'"[^"]*\\', line):
        hint = "; put text with backslashes in 'single quotes'"
    elif error.context_mark and error.context_mark.line != number:
        hint = f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return f"{path}:{number + 1}: not valid YAML: {error.problem}{hint}"


class _Builder:
    def __init__(self, document: Document) -> None:
        self._document = document

    def build(self, node: yaml.Node, place: Place) -> object:
        if len(place) > MAX_DEPTH:
            raise _too_large(self._document.path, node.start_mark.line)
        if isinstance(node, yaml.MappingNode):
            return {key: self.build(value, (*place, key)) for key, value in self._entries(node, place, 0).items()}
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self._document.lines[(*place, index)] = item.start_mark.line + 1
            return [self.build(item, (*place, index)) for index, item in enumerate(node.value)]
        if node.tag.endswith(":null"):
            return None
        return _VARIABLE.sub(lambda match: self._variable(match, place), node.value)

    def _entries(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, yaml.Node]:
        if depth > MAX_DEPTH:
            raise _too_large(self._document.path, node.start_mark.line)
        merged: dict[str, yaml.Node] = {}
        own: dict[str, yaml.Node] = {}
        lines = self._document.lines
        for key, value in sorted(node.value, key=lambda entry: entry[0].value != "<<"):
            if key.value == "<<":
                for parent in reversed(value.value) if isinstance(value, yaml.SequenceNode) else [value]:
                    if isinstance(parent, yaml.MappingNode):
                        merged |= self._entries(parent, place, depth + 1)
                    else:
                        self._document.problems.append((place, "<< takes a section of keys and values"))
            elif not isinstance(key, yaml.ScalarNode):
                self._document.problems.append((place, "a key must be plain text"))
            else:
                here = (*place, key.value)
                if key.value in own:
                    self._document.problems.append((here, f"given twice; the first is on line {lines[here]}"))
                own[key.value] = value
                lines[here] = key.start_mark.line + 1
        return merged | own

    def _variable(self, match: re.Match[str], place: Place) -> str:
        escaped, name = match.groups()
        if escaped:
            return match[0][1:]
        if name not in os.environ:
            self._document.problems.append((place, f"the environment variable {name} is not set"))
        return os.environ.get(name, "")
