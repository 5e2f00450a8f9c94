"""The middleware that every request passes."""

from urllib.parse import urlencode

from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from station.config.service import Http
from station.web.access.doorkeeper import Doorkeeper
from station.web.access.headers import with_security_headers
from station.web.access.limits import with_body_read
from station.web.access.origins import Hosts, check_origin
from station.web.access.refusal import RefusalError
from station.web.access.rules import READING, role_needed


class Gate:
    """Sets `user`, `role` and `still_allowed` on the state of a request that needs a role."""

    def __init__(self, app: ASGIApp, http: Http, doorkeeper: Doorkeeper) -> None:
        self._app, self._doorkeeper = app, doorkeeper
        self._hosts = Hosts(http, has_users=bool(doorkeeper.users))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request, send = Request(scope, receive), with_security_headers(send, scope["path"])
        try:
            self._admit(request)
            receive = await with_body_read(request)
        except RefusalError as refusal:
            await _answer(request, refusal)(scope, receive, send)
        except ClientDisconnect:
            pass
        else:
            await self._app(scope, receive, send)

    def _admit(self, request: Request) -> None:
        self._hosts.check(request)
        if request.method not in READING:
            check_origin(request)
        if needed := role_needed(request.method, request.scope["path"]):
            caller = self._doorkeeper.identify(request)
            if needed == "operator" and caller.role != "operator":
                raise RefusalError(403, f"only an operator may do this, and {caller.user} is a viewer")
            request.state.user, request.state.role, request.state.still_allowed = caller


def _answer(request: Request, refusal: RefusalError) -> Response:
    if refusal.status != 401 or "text/html" not in request.headers.get("accept", ""):
        return refusal.response()
    if request.scope["path"] == "/logout":
        return RedirectResponse("/login", 303)
    if request.method not in READING:
        return refusal.response()
    wanted = b"?".join(filter(None, (request.scope["raw_path"], request.scope["query_string"])))
    return RedirectResponse(f"/login?{urlencode({'next': wanted})}", 303)
