"""Looking through a server's nodes."""

from collections import deque
from dataclasses import dataclass

from asyncua import ua

from station.sources.opcua.reader import reading_of
from station.sources.opcua.session import Connection

MOST_NODES = 20_000
_OBJECTS = ua.NodeId(ua.Int32(ua.ObjectIds.ObjectsFolder))
_SERVER = ua.NodeId(ua.Int32(ua.ObjectIds.Server))


@dataclass(frozen=True)
class Found:
    path: str
    node: str
    is_variable: bool
    value: float | None = None
    remark: str = ""


async def browse(
    connection: Connection, start: ua.NodeId | None, depth: int, search: str, timeout: float
) -> tuple[list[Found], bool]:
    """The nodes below `start` whose path or id holds every word searched for, and whether the walk was whole."""
    words = search.casefold().split()
    waiting = deque([(start or _OBJECTS, "", 1)])
    seen = {start or _OBJECTS, _SERVER}
    matches: dict[ua.NodeId, tuple[str, bool]] = {}
    while waiting and len(seen) < MOST_NODES:
        parent, parent_path, level = waiting.popleft()
        for child in await connection.client.get_node(parent).get_children_descriptions():
            node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex)
            if node in seen or child.NodeClass not in (ua.NodeClass.Object, ua.NodeClass.Variable):
                continue
            seen.add(node)
            path = f"{parent_path}/{child.DisplayName.Text or child.BrowseName.Name}"
            if all(word in f"{path} {node.Identifier!s}".casefold() for word in words):
                matches[node] = (path[1:], child.NodeClass == ua.NodeClass.Variable)
            if level < depth:
                waiting.append((node, path, level + 1))
    variables = [node for node, (_, is_variable) in matches.items() if is_variable]
    values = dict(zip(variables, await connection.read(variables, timeout), strict=True))
    found = []
    for node, (path, is_variable) in matches.items():
        raw, _, remark = reading_of(values[node]) if is_variable else (float("nan"), None, "")
        found.append(
            Found(path, connection.name_of(node), is_variable, raw if abs(raw) < float("inf") else None, remark)
        )
    return sorted(found, key=lambda each: each.path.split("/")), not waiting
