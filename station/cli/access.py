import json
import sys
from enum import StrEnum
from typing import Annotated

import typer

from station.cli.common import AsJson, print_json
from station.errors import InputError

_SHORTEST_PASSWORD, _LONGEST_PASSWORD = 8, 1000


class Role(StrEnum):
    viewer = "viewer"
    operator = "operator"


UserName = Annotated[
    str, typer.Argument(metavar="[NAME]", help="The user, for the lines to paste.", show_default=False)
]
RoleOption = Annotated[Role, typer.Option(help="A viewer reads; an operator also changes things.")]


def password(name: UserName = "NAME", role: RoleOption = Role.viewer, as_json: AsJson = False) -> None:
    """Hash a password for the configuration. It is asked for twice, or read from a pipe."""
    from station.web.access.hashes import hash_password

    hashed = hash_password(_read_password())
    if as_json:
        print_json({"password_hash": hashed})
    else:
        _print_user(name, role, "password_hash", hashed)


def token(name: UserName = "NAME", role: RoleOption = Role.viewer, as_json: AsJson = False) -> None:
    """Make a bearer token for a program, and its hash for the configuration."""
    from station.web.access.hashes import hash_token, new_token

    made = new_token()
    if as_json:
        print_json({"token": made, "token_hash": hash_token(made)})
    else:
        print(f"The token, shown only this once:\n\n  {made}\n")
        _print_user(name, role, "token_hash", hash_token(made))


def _read_password() -> str:
    if sys.stdin.isatty():
        text: str = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        try:
            text = sys.stdin.buffer.readline(8 * _LONGEST_PASSWORD).decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise InputError("the password is not UTF-8 text") from None
    if not _SHORTEST_PASSWORD <= len(text) <= _LONGEST_PASSWORD:
        raise InputError(f"a password has {_SHORTEST_PASSWORD} to {_LONGEST_PASSWORD} characters")
    return text


def _print_user(name: str, role: Role, key: str, hashed: str) -> None:
    written = name if name.isidentifier() else json.dumps(name, ensure_ascii=False)
    print("# Add this to the configuration, and restart the service. The role is viewer or operator.")
    print(f"users:\n  {written}:\n    role: {role}\n    {key}: {hashed}")
