"""Who may do what, on the real service over loopback."""

import asyncio
import hashlib
import logging
import re
import socket
import ssl
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

import httpx
import pytest
import yaml

from simulators.modbus import ModbusPlc
from simulators.plant import Fault
from simulators.rig import Rig
from simulators.scenarios import single_pump_plant
from station.cli.remote import Remote
from station.config.root import load_config
from station.config.service import Listen
from station.errors import InputError, RunError
from station.service import running
from station.web.access import connections, doorkeeper, limits
from station.web.access.hashes import hash_password, hash_token, password_matches
from station.web.access.sessions import MOST_PER_USER, Sessions
from station.web.access.throttle import Throttle
from station.web.server import serving
from tests.support import config_of, eventually, one_pump, quick_configuration, run_station, station_json, write_config
from tests.web.certificates import certificate_in

PASSWORD = "correct hörse & battery"
PASSWORD_HASH = hash_password(PASSWORD)
USERS = {
    "olga": {"role": "operator", "password_hash": PASSWORD_HASH, "token_hash": hash_token("olga's token")},
    "vic": {"role": "viewer", "password_hash": PASSWORD_HASH, "token_hash": hash_token("vic's token")},
    "scraper": {"role": "viewer", "token_hash": hash_token("scraper's token")},
}
OPERATOR, VIEWER = {"Authorization": "Bearer olga's token"}, {"Authorization": "Bearer vic's token"}
BROWSER = {"Accept": "text/html,*/*"}
RESET, SHEET = "/api/v1/pumps/north/P1/baseline/reset", "/api/v1/pumps/north/P1/tests/sheet"
READINGS = (Path(__file__).parents[2] / "config/readings.csv").read_bytes()
PAGES = ["/", "/alarms", "/tests", "/tests/1", "/sources", "/stations/north", "/pumps/north/P1"]
PAGES += ["/pumps/north/P1/what-if", "/pumps/north/P1/trends"]


def client(url, address="127.0.0.1", verify=False):
    transport = httpx.AsyncHTTPTransport(local_address=address, verify=verify)
    return httpx.AsyncClient(base_url=url, transport=transport, trust_env=False, timeout=60)


@asynccontextmanager
async def service_in(folder, users=USERS, verify=False, **http):
    """A client of a service whose pump is throttled, so that an alarm comes."""
    plant = single_pump_plant()
    plant.set_fault("north", "P1", Fault.THROTTLED)
    plcs = [ModbusPlc(plant, "north")]
    async with Rig(plant, plcs):
        document = quick_configuration(plant, plcs, users=users, http={"listen": "127.0.0.1:0", **http})
        async with running(config_of(folder, document)) as service, client(service.url, verify=verify) as connected:
            yield connected


@pytest.fixture
async def http(tmp_path):
    async with service_in(tmp_path, hosts=["Pumps.example.org"]) as connected:
        yield connected


@pytest.fixture
def still_clock(monkeypatch):
    """So that no wait runs out on a slow machine."""
    monkeypatch.setattr(doorkeeper, "monotonic", lambda: 0.0)


def log_in(http, name, password=PASSWORD, **form):
    return http.post("/login", data={"username": name, "password": password, **form})


async def status(request):
    return (await request).status_code


def problems_of(folder, **top):
    with pytest.raises(InputError) as refused:
        config_of(folder, one_pump("flow", top=top))
    return str(refused.value)


async def test_every_route_in_the_schema_is_refused_where_it_should_be(http):
    schema = (await http.get("/openapi.json", headers=VIEWER)).json()
    assert schema["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"
    assert await status(http.get("/healthz")) in (200, 503)
    assert "security" not in schema["paths"].pop("/healthz")["get"]
    assert len(schema["paths"]) > 30
    for template, operations in schema["paths"].items():
        path = template.format(station="north", pump="P1", valve="V1", id=999, number=1)
        for method, operation in operations.items():
            route = f"{method} {path}"
            assert operation["security"] == [{"bearer": []}], route
            refused = await http.request(method, path)
            assert (refused.status_code, list(refused.json())) == (401, ["detail"]), route
            assert refused.headers["WWW-Authenticate"].startswith("Bearer")
            as_viewer = await http.request(method, path, headers=VIEWER)
            assert PASSWORD_HASH not in as_viewer.text
            if method == "get":
                assert as_viewer.status_code in (200, 404, 422), route
                continue
            assert as_viewer.status_code == 403, route
            assert await status(http.request(method, path, headers=OPERATOR | {"Origin": "null"})) == 403, route
            assert await status(http.request(method, path, headers=OPERATOR)) in (200, 201, 404, 409, 422), route


async def test_pages_and_whatever_else_is_asked_for_need_a_login(http):
    assert await status(http.post(SHEET, content=READINGS, headers=OPERATOR)) == 201
    others = ["/docs", "/openapi.json", "/static-offline-docs/swagger-ui.css", "/api/v1/tests/1/report"]
    for path in PAGES + others:
        sent_away = await http.get(path, headers=BROWSER)
        assert sent_away.status_code == 303
        assert httpx.URL(sent_away.headers["Location"]) == httpx.URL("/login", params={"next": path})
        assert await status(http.get(path, headers={"Accept": "text/event-stream"})) == 401, path
        assert await status(http.head(path)) == 401, path
        shown = await http.get(path, headers=VIEWER)
        assert shown.status_code == 200, path
        scripts = re.search(r"script-src ([^;]+)", shown.headers["Content-Security-Policy"])[1]
        assert ("inline" in scripts) == path.endswith(("/docs", "/report")), path
        assert shown.headers["X-Content-Type-Options"] == "nosniff"
    for path in ("/no-such-page", "/healthz/", "/static", "/login/x"):
        assert await status(http.get(path)) == 401, path
    assert await status(http.get("/static/%2e%2e/api/v1/pumps")) == 404
    assert await status(http.get("/static/console.css")) == 200


async def test_a_login_lasts_until_logout_and_the_journal_names_the_user(http, caplog):
    caplog.set_level(logging.INFO, "station")
    for name, password in (("olga", "wrong guess"), (PASSWORD, "olga"), ("scraper", "")):
        refused = await log_in(http, name, password)
        assert (refused.status_code, dict(http.cookies)) == (401, {})
        assert "The name or the password is wrong" in refused.text
    admitted = await log_in(http, "olga", next="/alarms?kind=low_flow")
    assert (admitted.status_code, admitted.headers["Location"]) == (303, "/alarms?kind=low_flow")
    cookie, *attributes = admitted.headers["Set-Cookie"].split("; ")
    assert set(attributes) == {"HttpOnly", "Max-Age=43200", "Path=/", "SameSite=lax"}

    async def alarms():
        return (await http.get("/api/v1/alarms")).json()

    alarm = (await eventually(alarms))[0]
    own = {"Origin": str(http.base_url), "Sec-Fetch-Site": "same-origin"}
    assert await status(http.post(f"/api/v1/alarms/{alarm['id']}/acknowledge", headers=own)) == 200
    journal = (await http.get("/api/v1/alarms/journal")).json()
    assert [line["user"] for line in journal if line["action"] == "acknowledged"] == ["olga"]

    async with http.stream("GET", "/", headers={"Accept": "text/event-stream"}) as stream, asyncio.timeout(60):
        events = (line async for line in stream.aiter_lines() if line.startswith("data:"))
        assert "Log out olga" in await anext(events)
        assert await status(http.post("/logout")) == 303
        async for _ in events:
            pass
    assert await status(http.get("/api/v1/pumps", headers={"Cookie": cookie})) == 401
    assert (await http.post("/logout", headers=BROWSER)).headers["Location"] == "/login"
    assert "olga logged in" in caplog.text
    assert not any(secret in caplog.text for secret in (PASSWORD, "wrong guess", cookie.partition("=")[2]))


async def test_a_viewer_logs_in_and_out_and_is_led_to_no_other_site(http):
    for target in ("//example.org", "/\\example.org", "/\t/example.org", "https://example.org"):
        assert 'name="next" value="/"' in (await http.get("/login", params={"next": target})).text
    assert "<b>" not in (await log_in(http, '"><b>', next='/"><b>')).text
    assert (await log_in(http, "vic", next="//example.org")).headers["Location"] == "/"
    assert [await status(http.get("/api/v1/pumps")), await status(http.post(RESET))] == [200, 403]
    assert [await status(http.post("/logout")), await status(http.get("/api/v1/pumps"))] == [303, 401]


async def test_failed_logins_are_slowed_by_name_and_address_but_bar_nobody_known(http, still_clock):
    await log_in(http, "olga")
    async with client(http.base_url, "127.0.0.2") as guesser, client(http.base_url, "127.0.0.3") as third:
        guesses = await asyncio.gather(*(log_in(guesser, "olga", f"guess {n}") for n in range(7)))
        assert sorted(each.status_code for each in guesses) == [401] * 5 + [429] * 2
        assert {each.headers.get("Retry-After") for each in guesses} == {None, "5"}
        assert [await status(log_in(guesser, "vic")), await status(log_in(third, "olga"))] == [429, 429]
        assert await status(guesser.get("/api/v1/pumps", headers=OPERATOR)) == 200
        assert await status(http.get("/api/v1/pumps")) == 200
        assert [await status(log_in(http, "olga")), await status(log_in(third, "vic"))] == [303, 303]


async def test_unknown_tokens_are_slowed_and_a_good_one_still_passes(http, caplog, still_clock):
    stolen_hash = {"Authorization": f"Bearer {USERS['olga']['token_hash']}"}
    assert [await status(http.get("/metrics", headers=stolen_hash)) for _ in range(6)] == [401] * 5 + [429]
    assert await status(http.get("/metrics", headers=VIEWER)) == 200
    assert "sha256" not in caplog.text


def test_the_wait_doubles_up_to_five_minutes_and_memory_is_bounded():
    throttle, waits = Throttle(most_keys=2), []
    for _ in range(12):
        throttle.fail("a", 0)
        waits.append(throttle.wait("a", 0))
    assert waits == [0, 0, 0, 0, 5, 10, 20, 40, 80, 160, 300, 300]
    assert throttle.wait("a", 300) == 0
    throttle.fail("a", 3600)
    assert throttle.wait("a", 3600) == 0
    for key in "aaaaabc":
        throttle.fail(key, 3600)
    assert throttle.wait("a", 3600) == 0


def test_sessions_expire_and_a_user_pushes_out_only_their_own():
    sessions = Sessions(lifetime=100)
    olga, (oldest, *newer) = sessions.open("olga", 0), [sessions.open("vic", 0) for _ in range(MOST_PER_USER + 1)]
    assert [sessions.user_of(each, 99) for each in (olga, oldest, newer[0])] == ["olga", None, "vic"]
    assert sessions.user_of(olga, 100) is None


@pytest.mark.parametrize("users", [USERS, {}], ids=["with users", "without"])
async def test_other_origins_and_foreign_hosts_are_refused(tmp_path, users):
    async with service_in(tmp_path, users, hosts=["Pumps.example.org"]) as http:
        own = str(http.base_url)
        if users:
            http.headers.update(OPERATOR)
        for origin in ("https://example.org", "null", "", "http://127.0.0.1:1", f"{own}.example.org"):
            assert await status(http.post(RESET, headers={"Origin": origin})) == 403, origin
        for path in (RESET, "/login", "/logout"):
            assert await status(http.post(path, headers={"Sec-Fetch-Site": "same-site"})) == 403, path
        proxied = {"Host": "pumps.example.org", "Origin": "https://pumps.example.org", "Sec-Fetch-Site": "same-origin"}
        for headers in ({}, {"Origin": own}, proxied):
            assert await status(http.post(RESET, headers=headers)) == 200, headers
        assert await status(http.get("/", headers={"Sec-Fetch-Site": "cross-site"})) == 200

        expected = dict.fromkeys(["localhost:80", "[::1]:8080", "PUMPS.example.org.:443"], 200)
        expected |= dict.fromkeys(["example.org", "127.0.0.1.example.org", "localhost@example.org", "[::1", ""], 400)
        expected["192.0.2.7:8080"] = 200 if users else 400
        if users:
            expected[socket.gethostname()] = 200
        assert {host: await status(http.get("/", headers={"Host": host})) for host in expected} == expected
        assert await status(http.get("/healthz", headers={"Host": "example.org"})) == 400
        assert await status(http.get("/login")) == (200 if users else 303)


async def test_bodies_have_limits_also_when_chunked(http):
    async def chunks(size):
        for _ in range(size // 1000):
            yield b" " * 1000
        yield b" " * (size % 1000)

    for path, most, within in ((RESET, 64_000, 200), (SHEET.replace("P1", "P9"), 2_000_000, 404)):
        for body in (bytes, chunks):
            assert await status(http.post(path, content=body(most), headers=OPERATOR)) == within
            assert await status(http.post(path, content=body(most + 1), headers=OPERATOR)) == 413
    assert await status(http.post("/login", content=chunks(64_001))) == 413


@asynccontextmanager
async def connection_to(http, sent=b""):
    reader, writer = await asyncio.open_connection(http.base_url.host, http.base_url.port)
    writer.write(sent)
    try:
        async with asyncio.timeout(60):
            yield reader
    finally:
        writer.close()


async def test_a_request_that_does_not_arrive_is_dropped(http, monkeypatch):
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.1)
    async with connection_to(http, b"POST /login HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nx") as reader:
        assert (await reader.read()).startswith(b"HTTP/1.1 408")
    monkeypatch.setattr(connections, "HEADER_SECONDS", 0.1)
    for sent in (b"", b"GET / HTTP/1.1\r\nHo"):
        async with connection_to(http, sent) as reader:
            with suppress(ConnectionResetError):
                assert await reader.read() == b""


async def test_one_address_cannot_take_every_connection(http, monkeypatch):
    monkeypatch.setattr(connections, "MOST_PER_ADDRESS", 2)
    async with AsyncExitStack() as held, client(http.base_url, "127.0.0.2") as other:
        for _ in range(2):
            await held.enter_async_context(connection_to(http))
        with pytest.raises(httpx.TransportError):
            await http.get("/login")
        assert await status(other.get("/login")) == 200

    async def is_served():
        with suppress(httpx.TransportError):
            return await http.get("/login")

    await eventually(is_served)


async def test_tls_serves_browsers_and_commands(tmp_path, monkeypatch):
    tls = certificate_in(tmp_path, "own")
    trust = ssl.create_default_context(cafile=tmp_path / "own.crt")
    trust.check_hostname = False
    async with service_in(tmp_path, verify=trust, tls=tls) as http:
        assert http.base_url.scheme == "https"
        assert "; Secure" in (await log_in(http, "olga")).headers["Set-Cookie"]
        assert await status(http.post(RESET, headers={"Origin": str(http.base_url)})) == 200

        async def reset(token, tls=tls, url=None):
            monkeypatch.setenv("STATION_TOKEN", token)
            settings = {"http": {"listen": f"127.0.0.1:{http.base_url.port}", "tls": tls}}
            remote = Remote(config_of(tmp_path, one_pump("flow", top=settings)), url)
            return await asyncio.to_thread(remote.call, "POST", "pumps", "north", "P1", "baseline", "reset")

        assert "baseline_pct" in await reset("olga's token")
        for token, reason in (("", "is needed"), ("old", "not known"), ("vic's token", "vic is a viewer")):
            with pytest.raises(RunError, match=f"{reason}; set STATION_TOKEN to an operator's token"):
                await reset(token)
        with pytest.raises(RunError, match="not trusted"):
            await reset("olga's token", tls=certificate_in(tmp_path, "other"))
        with pytest.raises(RunError, match=r"not trusted.*mismatch"):
            await reset("olga's token", url=str(http.base_url))


def test_unusable_certificates_are_told_with_their_line(tmp_path):
    own, other = certificate_in(tmp_path, "own"), certificate_in(tmp_path, "other")
    for tls, problem in (
        (own | {"key": "absent.key"}, r"key: cannot read .*absent.key"),
        (own | {"key": other["key"]}, "key: it is not the key of"),
        (own | {"key": (tmp_path / "own.key").read_text()}, "key: expected a file's name$"),
        (own | {"certificate": own["key"]}, "certificate: .* holds no certificate"),
        (certificate_in(tmp_path, "locked", b"secret"), "key: it has a passphrase"),
    ):
        assert re.search(rf"station.yaml:\d+: http.tls.{problem}", problems_of(tmp_path, http={"tls": tls}))


async def test_only_loopback_is_listened_on_without_users(tmp_path, monkeypatch):
    monkeypatch.setattr(connections.Listener, "on", lambda listen: pytest.fail(f"{listen} was to be bound"))
    for listen in ("0.0.0.0:8080", "[::]:8080", "192.0.2.7:8080", "pumps.example.org:8080"):
        assert f"http.listen: with no users there is no login, so {listen}" in problems_of(
            tmp_path, http={"listen": listen}, users={}
        )
        config_of(tmp_path, one_pump("flow", top={"http": {"listen": listen}, "users": USERS}))
    for listen in ("localhost:8080", "[::1]:8080", "127.0.0.2:8080"):
        config = config_of(tmp_path, one_pump("flow", top={"http": {"listen": listen}}))
    with pytest.raises(InputError, match="no users"):
        async with serving(None, config.changed(http=config.http.model_copy(update={"listen": Listen("::", 0)}))):
            pass


def test_the_listen_option_is_refused_in_the_same_way(tmp_path):
    # Were it not refused, a store that cannot be made would end the command before it listens.
    config = write_config(tmp_path, one_pump("flow"))
    refused = run_station("run", config, "--storage", config, "--listen", "0.0.0.0:0", expect=2)
    assert refused.stderr.startswith("--listen: with no users")


def test_secrets_in_the_configuration_are_refused_and_not_repeated(tmp_path):
    users = {
        "a": {"role": "viewer", "password": "hunter22"},
        "b": {"role": "viewer", "token": "hunter22"},
        "c": {"role": "viewer", "password_hash": "hunter22", "token_hash": "hunter22"},
        "d": {"role": "viewer"},
        "e": USERS["scraper"],
        "f": dict(USERS["scraper"]),
    }
    problems = problems_of(tmp_path, users=users, http={"hosts": ["https://pumps.example.org"]})
    assert "hunter22" not in problems
    assert len(problems.splitlines()) == 7
    for expected in ('a.password: .*"station password"', 'b.token: .*"station token"', "f.token_hash: e has the same"):
        assert re.search(f"users.{expected}", problems)


def test_the_commands_make_hashes_that_the_configuration_takes(tmp_path):
    pasted = yaml.safe_load(run_station("password", "olga", "--role", "operator", input=f"{PASSWORD}\n").stdout)
    hashed, made = pasted["users"]["olga"]["password_hash"], station_json("token")
    assert made["token_hash"] == f"sha256.{hashlib.sha256(made['token'].encode()).hexdigest()}"
    path = write_config(tmp_path, one_pump("flow"))
    unquoted = f"users: {{olga: {{role: operator, password_hash: {hashed}, token_hash: {made['token_hash']}}}}}"
    path.write_text(path.read_text() + unquoted)
    olga = load_config(path).users["olga"]
    assert hashed != PASSWORD_HASH
    assert hashed not in repr(olga)
    assert password_matches(PASSWORD.replace("ö", "o\N{COMBINING DIAERESIS}"), olga.password_hash.get_secret_value())
    assert "8 to 1000 characters" in run_station("password", input="short\n", expect=2).stderr
