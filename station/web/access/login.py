"""Logging in and out in a browser."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from jinja2 import StrictUndefined, Template

from station.web.access.doorkeeper import Doorkeeper, address_of, cookie_name, cookie_of
from station.web.access.refusal import RefusalError

router = APIRouter(include_in_schema=False)


@cache
def _page() -> Template:
    text = Path(__file__).with_name("login.html").read_text(encoding="utf-8")
    page: Template = Template(text, autoescape=True, undefined=StrictUndefined)
    return page


def _local(target: str) -> str:
    """Browsers read "//" and "/\\" as the start of another host, and skip tabs and line ends."""
    return target if re.fullmatch(r"/(?![/\\])[!-~]*", target) else "/"


def _set_cookie(request: Request, response: Response, cookie: str, seconds: float) -> Response:
    # Lax, so that a link in a message opens its page. Changes from other sites are refused by their origin.
    secure = request.scope["scheme"] == "https"
    response.set_cookie(cookie_name(request), cookie, round(seconds), secure=secure, httponly=True, samesite="lax")
    return response


@router.get("/login")
async def show_login(request: Request, next: str = "/") -> Response:
    if not request.app.state.doorkeeper.users:
        return RedirectResponse(_local(next), 303)
    return HTMLResponse(_page().render(next=_local(next), username="", problem=None))


@router.post("/login")
async def log_in(request: Request) -> Response:
    doorkeeper: Doorkeeper = request.app.state.doorkeeper
    form = dict(parse_qsl((await request.body()).decode(errors="replace")))
    name, target = form.get("username", "").strip(), _local(form.get("next", "/"))
    if not doorkeeper.users:
        return RedirectResponse(target, 303)
    try:
        cookie = await doorkeeper.log_in(name, form.get("password", ""), address_of(request))
    except RefusalError as refusal:
        page = _page().render(next=target, username=name, problem=refusal.detail)
        return HTMLResponse(page, refusal.status, refusal.headers)
    doorkeeper.sessions.close(cookie_of(request))
    return _set_cookie(request, RedirectResponse(target, 303), cookie, doorkeeper.sessions.lifetime)


@router.post("/logout")
async def log_out(request: Request) -> Response:
    request.app.state.doorkeeper.sessions.close(cookie_of(request))
    return _set_cookie(request, RedirectResponse("/login", 303), "", 0)
