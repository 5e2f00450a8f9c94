"""Tells who is calling, from a password, a token or a cookie."""

import asyncio
import logging
import secrets
from collections import deque
from collections.abc import Callable, Hashable
from time import monotonic
from typing import NamedTuple

from starlette.requests import Request

from station.config.access import Role, Users
from station.web.access.hashes import hash_token, password_matches
from station.web.access.refusal import too_soon, unknown
from station.web.access.sessions import Sessions
from station.web.access.throttle import Throttle

log = logging.getLogger(__name__)

_MOST_WAITING_LOGINS = 16
_FAMILIAR_ADDRESSES = 20


class Caller(NamedTuple):
    user: str | None
    role: Role
    still_allowed: Callable[[], bool] = lambda: True


def cookie_name(request: Request) -> str:
    """Cookies are not kept apart by port, and one machine may run several services."""
    return f"station_session_{request.scope['server'][1]}"


def cookie_of(request: Request) -> str:
    return request.cookies.get(cookie_name(request), "")


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


class Doorkeeper:
    def __init__(self, users: Users, session_lifetime: float) -> None:
        self.users = users
        self.sessions = Sessions(session_lifetime)
        self._tokens = {name: user.token_hash.get_secret_value() for name, user in users.items() if user.token_hash}
        # Apart, so that a script with an old token does not bar logins from its machine.
        self._bad_logins, self._bad_tokens = Throttle(), Throttle()
        self._familiar = {name: deque[str](maxlen=_FAMILIAR_ADDRESSES) for name in users}
        self._hashing, self._waiting = asyncio.Lock(), 0

    def identify(self, request: Request) -> Caller:
        if not self.users:
            return Caller(None, "operator")
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            name = self._bearer_of(token.strip(), address_of(request))
            return Caller(name, self.users[name].role)
        cookie = cookie_of(request)
        if (user := self.sessions.user_of(cookie, monotonic())) is None:
            raise unknown("a login or a bearer token is needed")
        return Caller(user, self.users[user].role, lambda: self.sessions.user_of(cookie, monotonic()) is not None)

    def _bearer_of(self, token: str, address: str) -> str:
        """A good token always passes: it cannot be guessed, and nobody else's failures may bar it."""
        hashed, now = hash_token(token), monotonic()
        if names := [name for name, known in self._tokens.items() if secrets.compare_digest(hashed, known)]:
            return names[0]
        if wait := self._bad_tokens.wait(address, now):
            raise too_soon("too many unknown tokens", wait)
        self._bad_tokens.fail(address, now)
        log.warning("an unknown token came from %s", address)
        raise unknown("the token is not known")

    async def log_in(self, name: str, password: str, address: str) -> str:
        """The new session's cookie."""
        keys, now = self._throttle_keys(name, address), monotonic()
        if wait := max(self._bad_logins.wait(key, now) for key in keys):
            raise too_soon("too many failed logins", wait)
        if self._waiting >= _MOST_WAITING_LOGINS:
            raise too_soon("too many logins at once", 5)
        # Counted beforehand, or guesses sent together would all be tried.
        for key in keys:
            self._bad_logins.fail(key, now)
        if not await self._matches(name, password):
            # An unknown name may be a password in the wrong field.
            log.warning("a login as %s failed from %s", name if name in self.users else "an unknown user", address)
            raise unknown("the name or the password is wrong")
        for key in keys:
            self._bad_logins.forget(key)
        if address not in self._familiar[name]:
            self._familiar[name].append(address)
        log.info("%s logged in from %s", name, address)
        return self.sessions.open(name, monotonic())

    def _throttle_keys(self, name: str, address: str) -> list[Hashable]:
        """Where a user has logged in before, failures elsewhere do not count, so a stranger cannot bar them."""
        if address in self._familiar.get(name, ()):
            return [("familiar", name, address)]
        return [("address", address), ("name", hash_token(name))]

    async def _matches(self, name: str, password: str) -> bool:
        """One at a time and in a thread, so that logins take one core at most and do not stall the monitor."""
        secret = self.users[name].password_hash if name in self.users else None
        self._waiting += 1
        try:
            async with self._hashing:
                hashed = secret.get_secret_value() if secret else None
                return await asyncio.to_thread(password_matches, password, hashed)
        finally:
            self._waiting -= 1
