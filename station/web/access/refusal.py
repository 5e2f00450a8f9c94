"""A request that is not let in."""

import math

from starlette.responses import JSONResponse, Response


class RefusalError(Exception):
    def __init__(self, status: int, detail: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status, self.detail, self.headers = status, detail, headers or {}

    def response(self) -> Response:
        return JSONResponse({"detail": self.detail}, self.status, self.headers)


def unknown(detail: str) -> RefusalError:
    return RefusalError(401, detail, {"WWW-Authenticate": 'Bearer realm="station"'})


def too_soon(reason: str, wait: float) -> RefusalError:
    seconds = math.ceil(wait)
    return RefusalError(429, f"{reason}; try again in {seconds} s", {"Retry-After": str(seconds)})
