"""How large and how slow a request may be."""

import asyncio
import re

from starlette.requests import Request
from starlette.types import Message, Receive

from station.web.access.refusal import RefusalError

HEADER_BYTES = 16_000
BODY_BYTES, SHEET_BYTES = 64_000, 2_000_000
BODY_SECONDS, SHEET_SECONDS = 20.0, 120.0

_SHEET = re.compile(r"/api/v1/pumps/[^/]+/[^/]+/tests/sheet")


async def with_body_read(request: Request) -> Receive:
    """The body is read whole before any route sees it, since a chunked one does not state its length."""
    is_sheet = _SHEET.fullmatch(request.scope["path"])
    most, seconds = (SHEET_BYTES, SHEET_SECONDS) if is_sheet else (BODY_BYTES, BODY_SECONDS)
    too_large = RefusalError(413, f"the request is larger than {most // 1000:,} kB")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(seconds):
            async for piece in request.stream():
                body += piece
                if len(body) > most:
                    raise too_large
    except TimeoutError:
        raise RefusalError(408, f"the request took over {seconds:g} s to arrive", {"Connection": "close"}) from None
    unread: list[Message] = [{"type": "http.request", "body": bytes(body), "more_body": False}]

    async def receive() -> Message:
        return unread.pop() if unread else await request.receive()

    return receive
