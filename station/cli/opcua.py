from collections.abc import Coroutine
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from station.cli.common import AsJson, ConfigPath, output_file, print_json, print_table
from station.errors import InputError, RunError, nearest_hint

if TYPE_CHECKING:
    from station.config.sources import Security, Source

app = typer.Typer(help="Browse an OPC UA server, and set up its certificates.", no_args_is_help=True)

SourceName = Annotated[str, typer.Argument(metavar="SOURCE", help="The source's name in the configuration.")]
Result = TypeVar("Result")


@app.command()
def browse(
    target: Annotated[str, typer.Argument(metavar="URL|CONFIG", help="opc.tcp://HOST:PORT, or a configuration.")],
    source: Annotated[str | None, typer.Argument(help="With a configuration, the source's name.")] = None,
    search: Annotated[str, typer.Option(metavar="WORDS", help="Only nodes whose path or id has these words.")] = "",
    node: Annotated[str | None, typer.Option(help="Start below this node.")] = None,
    depth: Annotated[int, typer.Option(min=1, help="How many levels to look through.")] = 12,
    as_json: AsJson = False,
) -> None:
    """List or search a server's nodes, with their values and the ids to configure."""
    from station.config.signals import parse_node
    from station.config.sources import Source, parse_endpoint
    from station.sources.opcua import browse as nodes
    from station.sources.opcua.session import Session

    try:
        server = Source.model_construct(url=parse_endpoint(target)) if "://" in target else None
        start = node and parse_node(node)
    except ValueError as error:
        raise InputError(str(error)) from None
    server = server or _source(Path(target), source)
    if server.url.is_modbus:
        raise InputError("only an OPC UA server can be browsed")

    async def look() -> tuple[list[nodes.Found], bool]:
        session = Session(server)
        try:
            async with session.connected() as connection:
                top = connection.resolve(start) if start else None
                if start and top is None:
                    raise InputError(f"--node {start}: the server's namespaces are {', '.join(connection.namespaces)}")
                return await nodes.browse(connection, top, depth, search, max(server.timeout, 5))
        finally:
            await session.close()

    found, whole = _run(look())
    if as_json:
        print_json({"nodes": [asdict(each) for each in found], "complete": whole})
        return
    rows = ([each.path, each.node, each.remark if each.value is None else f"{each.value:.7g}"] for each in found)
    print_table(f"{len(found)} nodes", ["Path", "Node", "Value"], rows, text_columns=2)
    if not whole:
        print(f"Stopped after {nodes.MOST_NODES:,} nodes: start lower with --node.")


@app.command()
def certificate(config: ConfigPath, source: SourceName) -> None:
    """Make this client's certificate and key, which the server must then trust."""
    from station.sources.opcua.security import fingerprint, make_certificate

    security = _security(config, source)[1]
    for path in (security.certificate, security.private_key):
        if path.exists():
            raise InputError(f"{path}: it exists already, and was left as it is")
    try:
        made = make_certificate(security)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write here: {error.strerror}") from None
    print(f"Wrote {security.certificate} and {security.private_key}. Thumbprint: {fingerprint(made)}")
    print("Add the certificate to the server's trusted clients.")


@app.command()
def trust(
    config: ConfigPath,
    source: SourceName,
    thumbprint: Annotated[str | None, typer.Option(help="Trust it without asking if it has this thumbprint.")] = None,
) -> None:
    """Show the server's certificate and, once you confirm it, trust that one alone."""
    from asyncua import Client

    from station.sources.opcua.security import as_der, fingerprint, offered_certificate
    from station.sources.opcua.session import explained

    server, security = _security(config, source)

    async def fetch() -> Any:
        with explained(server):
            return await offered_certificate(Client(str(server.url), max(server.timeout, 5)), security)

    offered = _run(fetch())
    print(f"Subject:    {offered.subject.rfc4514_string()!r}")
    print(f"Valid:      {offered.not_valid_before_utc:%Y-%m-%d} to {offered.not_valid_after_utc:%Y-%m-%d}")
    print(f"Thumbprint: {fingerprint(offered)}")
    if thumbprint is None:
        typer.confirm("Is this the thumbprint that the server itself displays?", abort=True)
    elif "".join(filter(str.isalnum, thumbprint)).upper() != fingerprint(offered).replace(":", ""):
        raise RunError("the server's certificate has another thumbprint, and was not trusted")
    security.server_certificate.parent.mkdir(parents=True, exist_ok=True)
    with output_file(security.server_certificate) as file:
        file.write(as_der(offered))
    print(f"Trusted, and saved as {security.server_certificate}.")


def _source(config: Path, name: str | None) -> "Source":
    from station.config.root import load_config

    servers = {key: each for key, each in load_config(config).sources.items() if not each.url.is_modbus}
    if name is None and len(servers) == 1:
        (name,) = servers
    if name not in servers:
        raise InputError(f"{config}: name one of its OPC UA sources; {nearest_hint(name or '', servers)}")
    return servers[name]


def _security(config: Path, name: str) -> tuple["Source", "Security"]:
    source = _source(config, name)
    if source.security is None:
        raise InputError(f'{config}: sources.{name} has no "security" section, which names the certificates\' files')
    return source, source.security


def _run(work: Coroutine[Any, Any, Result]) -> Result:
    import asyncio

    from station.sources.slate import SourceError

    try:
        return asyncio.run(work)
    except SourceError as error:
        raise RunError(str(error)) from None
