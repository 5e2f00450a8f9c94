"""What every answer tells the browser not to do."""

import re

from starlette.datastructures import MutableHeaders
from starlette.types import Message, Send

# Plotly writes inline styles. A report is one file that also opens offline, so its scripts are inline.
_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_WITH_INLINE_SCRIPTS = re.compile(r"/docs|/api/v1/tests/\d+/report")
_ALWAYS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # under no-referrer, a form's own Origin would be "null"
    "Cache-Control": "no-store",
}


def with_security_headers(send: Send, path: str) -> Send:
    scripts = "'self' 'unsafe-inline'" if _WITH_INLINE_SCRIPTS.fullmatch(path) else "'self'"

    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers["Content-Security-Policy"] = _POLICY.format(scripts=scripts)
            for name, value in _ALWAYS.items():
                headers.setdefault(name, value)
        await send(message)

    return sending
