"""Hashes of passwords and tokens."""

import hashlib
import secrets
import unicodedata

from station.config.access import PASSWORD_SCHEME, TOKEN_SCHEME

_SALT_BYTES = 16


def hash_password(password: str, salt: bytes | None = None) -> str:
    """scrypt (RFC 7914) in 32 MiB. Normalised first, since keyboards compose accents in different ways."""
    salt = salt or secrets.token_bytes(_SALT_BYTES)
    text = unicodedata.normalize("NFKC", password).encode(errors="replace")
    key = hashlib.scrypt(text, salt=salt, n=2**15, r=8, p=3, maxmem=2**26, dklen=32)
    return f"{PASSWORD_SCHEME}.{salt.hex()}.{key.hex()}"


def password_matches(password: str, hashed: str | None) -> bool:
    """It takes as long without a hash, so that the time does not tell which users exist."""
    salt = bytes.fromhex(hashed.split(".")[-2]) if hashed else None
    return secrets.compare_digest(hash_password(password, salt), hashed or "")


def new_token() -> str:
    return f"station_{secrets.token_hex(32)}"


def hash_token(token: str) -> str:
    """A quick hash is enough, since 256 random bits cannot be guessed."""
    return f"{TOKEN_SCHEME}.{hashlib.sha256(token.encode()).hexdigest()}"
