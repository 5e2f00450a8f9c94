"""Where notifications go. An address is a secret, so no message here quotes one."""

import logging
import re
from collections.abc import Iterator
from datetime import time
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, PlainValidator, SecretStr

from station.config.alarms import Priority
from station.config.section import Context, Problem, Section, Written
from station.config.values import Delay, Span
from station.errors import nearest_hint

if TYPE_CHECKING:
    from apprise import Apprise


def open_apprise(url: SecretStr) -> "Apprise":
    """Raises ValueError. Nothing is sent."""
    import apprise  # it is large, and not everyone needs it

    # Its log quotes addresses, and what servers answer.
    logging.getLogger("apprise").propagate = False
    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="station", app_desc="station", async_mode=False))
    # Of several services, one that failed would have the others sent to again and again.
    if not services.add(url.get_secret_value()) or len(services) != 1:
        raise ValueError("Apprise cannot use this; expected one address, such as mailtos://USER:PASSWORD@HOST?to=NAME")
    return services


def _apprise_url(url: SecretStr) -> SecretStr:
    open_apprise(url)
    return url


def _webhook(url: SecretStr) -> SecretStr:
    text = url.get_secret_value().strip()
    try:
        parts = urlsplit(text)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and text.isprintable()
    except ValueError:
        usable = False
    if not usable:
        raise ValueError("expected an address that starts with http:// or https://")
    return SecretStr(text)


def _time_of_day(written: object) -> time:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(written))):
        raise ValueError(f'"{written}" is not a time of day, such as "07:00"')
    return time(int(match[1]), int(match[2]))


class Route(Section):
    url: Annotated[SecretStr, AfterValidator(_apprise_url)] | None = None
    webhook: Annotated[SecretStr, AfterValidator(_webhook)] | None = None
    min_priority: Priority = "low"
    stations: tuple[str, ...] | None = None
    repeat_after: Span | None = None
    cleared: bool = False
    daily_summary: Annotated[time | None, PlainValidator(_time_of_day)] = None
    group_for: Delay = 10.0
    give_up_after: Span = 3 * 86_400.0

    @classmethod
    def cross_check(cls, written: Written, context: Context) -> Iterator[Problem]:
        if ("url" in written) == ("webhook" in written):
            yield (), 'give either "url", for Apprise, or "webhook"'
        known, named = context.section("stations"), written.get("stations")
        for name in named if isinstance(named, list) else ():
            if isinstance(name, str) and name not in known:
                yield ("stations",), f'no station is named "{name}"; {nearest_hint(name, known)}'

    def covers(self, station: str | None) -> bool:
        """What belongs to no one station concerns them all."""
        return station is None or self.stations is None or station in self.stations
