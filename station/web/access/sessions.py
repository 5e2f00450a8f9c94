"""Browsers that are logged in. Sessions are held in memory, and end with the service."""

import secrets
from typing import NamedTuple

from station.web.access.hashes import hash_token

MOST_PER_USER = 50


class _Session(NamedTuple):
    user: str
    ends: float


class Sessions:
    def __init__(self, lifetime: float) -> None:
        self.lifetime = lifetime
        # By the cookie's hash, so that the time of a look-up tells nothing of a cookie.
        self._open: dict[str, _Session] = {}

    def open(self, user: str, now: float) -> str:
        """The new cookie. The bound is for each user, so that nobody can push out another's sessions."""
        own = [key for key, session in self._open.items() if session.user == user]
        if len(own) >= MOST_PER_USER:
            del self._open[own[0]]
        cookie = secrets.token_urlsafe(32)
        self._open[hash_token(cookie)] = _Session(user, now + self.lifetime)
        return cookie

    def user_of(self, cookie: str, now: float) -> str | None:
        session = self._open.get(hash_token(cookie))
        return session.user if session and now < session.ends else None

    def close(self, cookie: str) -> None:
        self._open.pop(hash_token(cookie), None)
