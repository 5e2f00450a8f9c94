import asyncio
import copy
import os
import subprocess
import time
from contextlib import asynccontextmanager

import pytest
from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole

from station.config.sources import Security
from station.monitor.samples import Quality
from station.sources.opcua.security import fingerprint, load_certificate, make_certificate
from station.sources.polling import poll_once
from station.sources.readers import open_readers
from station.sources.slate import slates_for
from tests.support import config_of, eventually, free_port, need_program, one_pump, run_station, station_json
from tests.wire import Relay

URI = "urn:test:plc"
FILES = {"certificate": "pki/own.der", "private_key": "pki/own.pem", "server_certificate": "pki/server.der"}
SECURE = [ua.SecurityPolicyType.Basic256Sha256_Sign, ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt]


def new_identity(folder, name):
    files = Security.model_construct(certificate=folder / f"{name}.der", private_key=folder / f"{name}.pem")
    make_certificate(files)
    return files


class Users:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        known = (username, password) == ("scada", "s3cret") or (username is None and certificate is not None)
        return User(role=UserRole.User) if known else None


async def new_server(port, values, namespaces=(URI,), identity=None):
    server = Server(user_manager=Users()) if identity else Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy(SECURE if identity else [ua.SecurityPolicyType.NoSecurity])
    if identity:
        await server.load_certificate(identity.certificate)
        await server.load_private_key(identity.private_key)
    for uri in namespaces:
        index = await server.register_namespace(uri)
        folder = await server.nodes.objects.add_folder(ua.NodeId("Pumps", index), "Pumps")
        for name, value in values.items():
            await folder.add_variable(ua.NodeId(name, index), name, value if uri == URI else -1.0)
    return server


def document_for(port, nodes, **source):
    units = {"flow": "m3/h", "speed": "rpm", "shaft_power": "kW"}
    signals = {
        name: {"source": "plc", "node": f"nsu={URI};s={node}", "unit": units[name]} for name, node in nodes.items()
    }
    sources = {"plc": {"url": f"opc.tcp://127.0.0.1:{port}", "interval": "0.1 s", "timeout": "5 s", **source}}
    return one_pump(signals=signals, top={"sources": sources})


@asynccontextmanager
async def reading(folder, document):
    async with open_readers(slates_for(config_of(folder, document)).values()) as readers:
        yield readers[0] if len(readers) == 1 else readers


async def until(reader, holds):
    async def probe():
        await poll_once(reader)
        return holds(reader.slate)

    await eventually(probe)


async def put(server, name, value, status=ua.StatusCodes.Good):
    node = ua.NodeId(name, await server.get_namespace_index(URI))
    await server.write_attribute_value(node, ua.DataValue(ua.Variant(value), ua.StatusCode(status)))


def subscriptions(server):
    return server.iserver.subscription_service.subscriptions


@pytest.mark.parametrize("subscribe", [True, False])
async def test_each_node_has_its_own_status_and_only_reads_are_sent(tmp_path, subscribe):
    port = free_port()
    nodes = {"flow": "Flow", "speed": "Speed", "shaft_power": "Later"}
    async with await new_server(port, {"Flow": 100.0, "Speed": 2900.0}) as server, Relay(port) as relay:
        async with reading(tmp_path, document_for(relay.port, nodes, subscribe=subscribe)) as reader:
            await until(reader, lambda slate: slate.quality == [Quality.GOOD, Quality.GOOD, Quality.REFUSED])
            assert len(subscriptions(server)) == subscribe
            for status, quality in (
                (ua.StatusCodes.BadSensorFailure, Quality.BAD_STATUS),
                (ua.StatusCodes.UncertainLastUsableValue, Quality.UNCERTAIN),
                (ua.StatusCodes.GoodLocalOverride, Quality.GOOD),
            ):
                await put(server, "Flow", 90.0, status)
                await until(reader, lambda slate, quality=quality: slate.quality[0] == quality)
                assert reader.slate.raw[1] == 2900
            await server.nodes.objects.add_variable(ua.NodeId("Later", 2), "Later", 22)
            await until(reader, lambda slate: slate.raw == [90, 2900, 22])
        services = {name.removesuffix("Request_Encoding_DefaultBinary") for name in relay.opcua_requests()}
    allowed = {"CreateSession", "ActivateSession", "Read", "CloseSession"}
    assert services == allowed | ({"CreateSubscription", "CreateMonitoredItems", "Publish"} if subscribe else set())


async def test_a_dead_subscription_is_noticed_while_a_constant_stays_fresh(tmp_path):
    port = free_port()
    async with (
        await new_server(port, {"Flow": 100.0}) as server,
        reading(tmp_path, document_for(port, {"flow": "Flow"})) as reader,
    ):
        await until(reader, lambda slate: slate.polls > 70)
        (first,) = subscriptions(server)
        assert (reader.slate.raw, reader.slate.failed_polls) == ([100], 0)
        await server.iserver.subscription_service.delete_subscriptions([first])
        await put(server, "Flow", 55.0)
        await until(reader, lambda slate: slate.raw == [55] and subscriptions(server))
        assert reader.slate.failed_polls == 0


async def test_a_restart_with_other_namespace_indexes_gives_the_same_node(tmp_path):
    port = free_port()
    async with reading(tmp_path, document_for(port, {"flow": "Flow"})) as reader:
        await until(reader, lambda slate: "refused" in (slate.failure or ""))
        for flow, namespaces in ((100.0, [URI]), (120.0, ["urn:other", URI])):
            async with await new_server(port, {"Flow": flow}, namespaces):
                await until(reader, lambda slate: slate.failure is None)
                assert reader.slate.raw == [flow]
            await until(reader, lambda slate: slate.failure)


async def test_sources_share_one_session_which_recovers_from_a_half_open_link(tmp_path):
    port = free_port()
    async with await new_server(port, {"Flow": 100.0, "Speed": 2900.0}), Relay(port) as relay:
        document = document_for(relay.port, {"flow": "Flow", "speed": "Speed"}, timeout="2 s")
        document["sources"]["slow"] = copy.deepcopy(document["sources"]["plc"])
        document["stations"]["north"]["pumps"]["P1"]["signals"]["speed"]["source"] = "slow"
        tasks = len(asyncio.all_tasks())
        async with reading(tmp_path, document) as readers:
            assert await asyncio.gather(*map(poll_once, readers)) == [True, True]
            assert relay.connections == 1
            relay.swallow_open_connections()
            await until(readers[0], lambda slate: slate.failure)
            assert readers[0].slate.quality == [Quality.ABSENT]
            for reader in readers:
                await until(reader, lambda slate: slate.quality == [Quality.GOOD])
        await eventually(lambda: len(asyncio.all_tasks()) <= tasks)


async def command(*arguments, **options):
    return await asyncio.to_thread(run_station, *arguments, **options)


async def test_a_reply_that_meets_its_timeout_does_not_end_the_polling(tmp_path):
    """A stalled machine delivers both in one turn of the loop. So each turn of a poll is stalled once."""
    port = free_port()
    document = document_for(port, {"flow": "Flow"}, subscribe=False, timeout="0.1 s")
    async with await new_server(port, {"Flow": 100.0}), reading(tmp_path, document) as reader:
        failures = set()
        for turns in range(1, 12):
            await eventually(lambda: poll_once(reader))
            poll = asyncio.create_task(poll_once(reader))
            for _ in range(turns):
                await asyncio.sleep(0)
            time.sleep(0.12)  # noqa: ASYNC251
            await asyncio.wait([poll])
            assert not poll.cancelled(), turns
            failures.add(reader.slate.failure)
        assert failures - {None} == {f"opc.tcp://127.0.0.1:{port}: no answer"}


async def test_a_server_must_be_trusted_and_a_changed_one_is_refused(tmp_path):
    port, identity, user = free_port(), new_identity(tmp_path, "plc"), new_identity(tmp_path, "user")
    config, login = tmp_path / "station.yaml", {"username": "scada", "password": "s3cret"}

    async def failure(security=FILES, **settings):
        async with reading(tmp_path, document_for(port, {"flow": "Flow"}, security=security, **settings)) as reader:
            await poll_once(reader)
            assert reader.slate.failure or reader.slate.raw == [100]
            return reader.slate.failure

    async with await new_server(port, {"Flow": 100.0}, identity=identity):
        assert "station opcua certificate" in await failure(**login)
        await command("opcua", "certificate", config, "plc")
        assert (tmp_path / "pki/own.pem").stat().st_mode & 0o077 == 0
        assert "not trusted yet" in await failure(**login)
        await command("opcua", "trust", config, "plc", "--thumbprint", "00", expect=1)
        await command(
            "opcua", "trust", config, "plc", "--thumbprint", fingerprint(load_certificate(identity.certificate))
        )
        assert await failure(**login) is None
        assert (
            await failure(FILES | {"mode": "Sign"}, user_certificate=user.certificate.name, user_private_key="user.pem")
            is None
        )
        wrong = await failure(username="scada", password="guess")
        assert "refused the user or the password" in wrong and "guess" not in wrong
        assert "it offers" in await failure(FILES | {"policy": "Aes256_Sha256_RsaPss"})
        assert "security" in await failure(None)
    async with await new_server(port, {"Flow": 100.0}, identity=user):
        assert "certificate has changed, and is refused" in await failure(**login)


async def test_nodes_can_be_browsed_and_searched(tmp_path):
    port = free_port()
    async with await new_server(port, {"P1.Flow": 100.0, "P1.Speed": 2900.0}):
        url = f"opc.tcp://127.0.0.1:{port}"
        (found,) = (await asyncio.to_thread(station_json, "opcua", "browse", url, "--search", "p1 flow"))["nodes"]
        assert (found["path"], found["node"], found["value"]) == ("Pumps/P1.Flow", f"nsu={URI};s=P1.Flow", 100)
        assert "P1.Speed" in (await command("opcua", "browse", url)).stdout
    assert "refused" in (await command("opcua", "browse", url, expect=1)).stderr


async def test_an_independent_server_is_read_with_encryption(tmp_path, node_modules):
    port, own = free_port(), new_identity(tmp_path, "own")
    script = node_modules.parent / "opcua-server.js"
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}
    peer = await asyncio.create_subprocess_exec(
        need_program("node", "nodejs"),
        script,
        str(port),
        tmp_path,
        own.certificate,
        stdout=subprocess.PIPE,
        env=environment,
    )
    try:
        while (line := await peer.stdout.readline()) != b"ready\n":
            assert line
        files = FILES | {"certificate": "own.der", "private_key": "own.pem"}
        for options in ({}, {"mode": "Sign"}, {"policy": "Aes256_Sha256_RsaPss"}):
            document = document_for(
                port, {"flow": "Flow"}, security=files | options, username="scada", password="s3cret"
            )
            document["stations"]["north"]["pumps"]["P1"]["signals"]["flow"]["node"] = "nsu=urn:peer;s=Flow"
            async with reading(tmp_path, document) as reader:
                if not options:
                    await command("opcua", "trust", tmp_path / "station.yaml", "plc", input="y\n")
                assert await poll_once(reader), reader.slate.failure
                first = reader.slate.raw[0]
                await until(reader, lambda slate, first=first: 100 < first < slate.raw[0] - 0.1)
    finally:
        peer.terminate()
        await peer.wait()
