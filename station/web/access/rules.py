"""The role that a request needs. A new route is closed without being named here."""

from station.config.access import Role

READING = ("GET", "HEAD")


def role_needed(method: str, path: str) -> Role | None:
    if path == "/login":
        return None
    if method in READING:
        return None if path == "/healthz" or path.startswith("/static/") else "viewer"
    return "viewer" if path == "/logout" else "operator"
