"""The access rules, as the OpenAPI schema states them."""

from functools import cache
from typing import Any

from fastapi import FastAPI

from station.web.access.rules import role_needed

_BEARER = {"type": "http", "scheme": "bearer", "description": "From `station token`. Needed once users are configured."}


def declare_access(app: FastAPI) -> None:
    plain = app.openapi

    @cache
    def with_access() -> dict[str, Any]:
        schema = plain()
        schema.setdefault("components", {})["securitySchemes"] = {"bearer": _BEARER}
        for path, operations in schema["paths"].items():
            for method, operation in operations.items():
                if role := role_needed(method.upper(), path):
                    operation["security"] = [{"bearer": []}]
                    operation["responses"]["401"] = {"description": "No login, or an unknown token"}
                    if role == "operator":
                        operation["responses"]["403"] = {"description": "A viewer, or a request from another origin"}
        return schema

    app.openapi = with_access  # type: ignore[method-assign]
