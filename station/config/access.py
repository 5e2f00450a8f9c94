"""Who may use the service, and the certificate that it shows them."""

import re
import ssl
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal, NoReturn, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from station.config.section import Context, Problem, Section, Written, refusal, written_section
from station.config.values import RelativePath
from station.errors import InputError

Role = Literal["viewer", "operator"]

# Letters, digits and points only, which neither YAML, a shell nor Docker Compose reads as anything else.
PASSWORD_SCHEME, TOKEN_SCHEME = "scrypt.15.8.3", "sha256"


def _made_by(command: str, pattern: str) -> AfterValidator:
    def check(secret: SecretStr) -> SecretStr:
        text = secret.get_secret_value().strip()
        if not re.fullmatch(pattern, text):
            raise ValueError(f'this is not a whole hash of a {command}; make one with "station {command}"')
        return SecretStr(text)

    return AfterValidator(check)


PasswordHash = Annotated[SecretStr, _made_by("password", re.escape(PASSWORD_SCHEME) + r"\.[0-9a-f]{32}\.[0-9a-f]{64}")]
TokenHash = Annotated[SecretStr, _made_by("token", TOKEN_SCHEME + r"\.[0-9a-f]{64}")]


class User(Section):
    role: Role
    password_hash: PasswordHash | None = None
    token_hash: TokenHash | None = None
    # Known only so that they are refused with advice.
    password: object = Field(default=None, repr=False, exclude=True)
    token: object = Field(default=None, repr=False, exclude=True)

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        for key in ("password", "token"):
            if key in written:
                yield (key,), f'a {key} is never kept here; run "station {key}", and give its "{key}_hash"'
        if not written.keys() & {"password_hash", "token_hash", "password", "token"}:
            yield (), 'give a "password_hash" from "station password", or a "token_hash" from "station token"'


def shared_tokens(users: Written) -> Iterator[Problem]:
    """A token alone must tell who calls."""
    owners: dict[str, str] = {}
    for name in users:
        hashed = written_section(users, name).get("token_hash")
        if isinstance(hashed, str) and hashed and owners.setdefault(hashed.strip(), name) != name:
            yield ("users", name, "token_hash"), f"{owners[hashed.strip()]} has the same token; make one for each user"


Users = Mapping[str, User]


class _EncryptedKeyError(Exception):
    pass


def _no_passphrase() -> NoReturn:
    """Without this, OpenSSL would ask on the terminal and wait."""
    raise _EncryptedKeyError


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1_000_000)


class Tls(Section):
    certificate: RelativePath
    key: RelativePath

    @model_validator(mode="after")
    def _usable(self) -> Self:
        # A key that only the service may read must not stop other people's commands.
        if problems := list(self._problems(excused=(PermissionError,))):
            raise refusal(problems)
        return self

    def _problems(self, excused: tuple[type[OSError], ...] = ()) -> Iterator[Problem]:
        whole = True
        for name, path, mark in (("certificate", self.certificate, "CERTIFICATE"), ("key", self.key, "PRIVATE KEY")):
            try:
                if f"{mark}-----".encode() in _read(path):
                    continue
                yield (name,), f"{path} holds no {mark.lower()} in PEM form"
            except excused:
                pass
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", error)
                # It may be the key itself, given in place of its file's name.
                shown = "expected a file's name" if "-----" in str(path) else f"cannot read {path}: {reason}"
                yield (name,), shown
            whole = False
        if whole:
            yield from self._pair_problems()

    def _pair_problems(self) -> Iterator[Problem]:
        try:
            self._load()
        except _EncryptedKeyError:
            yield ("key",), f"it has a passphrase; remove that with: openssl pkey -in {self.key} -out plain.key"
        except ssl.SSLError as error:
            if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
                yield ("key",), f"it is not the key of {self.certificate}"
            else:
                reason = (error.reason or "a file is damaged").lower().replace("_", " ")
                yield (), f"the certificate and key cannot be used: {reason}"

    def _load(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        context.load_cert_chain(self.certificate, self.key, _no_passphrase)
        return context

    def server_context(self) -> ssl.SSLContext:
        if problems := [f"{'.'.join(map(str, ('http.tls', *place)))}: {text}" for place, text in self._problems()]:
            raise InputError(*problems)
        return self._load()
