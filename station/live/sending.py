"""One attempt to send one message, through Apprise or to a webhook."""

import asyncio
import logging

from pydantic import SecretStr

from station.alarms.messages import Message
from station.config.notifications import Route, open_apprise
from station.live.background import in_background

# Its log quotes the paths of requests, where tokens are.
logging.getLogger("urllib3").setLevel(logging.CRITICAL)

_SOCKET_PATIENCE = 15.0
_WHOLE_PATIENCE = 120.0
# SMS services declare 160 characters, but join parts up to about this many.
_LEAST_ROOM = 1500


async def send(route: Route, message: Message) -> str | None:
    """Returns why it failed, in words that hold nothing of the address, or None."""
    try:
        return await asyncio.wait_for(in_background(lambda: _send(route, message)), _WHOLE_PATIENCE)
    except TimeoutError:
        return "no answer in time"
    except Exception as error:  # its text may quote the address
        return f"it failed with {type(error).__name__}"


def _send(route: Route, message: Message) -> str | None:
    if route.url is not None:
        return _through_apprise(route.url, message)
    assert route.webhook is not None
    return _post(route.webhook, message)


def _through_apprise(url: SecretStr, message: Message) -> str | None:
    services = open_apprise(url)
    # A message too long for its service would be refused at every attempt.
    room = max(services[0].body_maxlen - len(message.title) - 10, _LEAST_ROOM)
    sent = services.notify(message.text(room), message.title, body_format="text", interpret_escapes=False)
    return None if sent else "its server cannot be reached, or refuses the login or the message"


def _post(url: SecretStr, message: Message) -> str | None:
    import requests

    try:
        # A redirected POST would arrive as a GET, without the message.
        with requests.post(
            url.get_secret_value(), json=message.record(), timeout=_SOCKET_PATIENCE, allow_redirects=False, stream=True
        ) as answer:
            return None if 200 <= answer.status_code < 300 else f"its server answers HTTP {answer.status_code}"
    except requests.exceptions.SSLError:
        return "no secure connection; check its server's certificate"
    except requests.Timeout:
        return "no answer in time"
    except requests.ConnectionError:
        return "its server cannot be reached"
