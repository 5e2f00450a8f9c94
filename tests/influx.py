"""Debian's InfluxDB 1.x, on loopback."""

import asyncio
import subprocess

import httpx

from tests.support import eventually, free_port, need_program

_SETTINGS = """
reporting-enabled = false
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
auth-enabled = {auth}
log-enabled = false
"""


class Server:
    """A server's process, which can be stopped and started again."""

    def __init__(self, command, port):
        self._command, self.url = command, f"http://127.0.0.1:{port}"

    async def start(self):
        self._process = await asyncio.create_subprocess_exec(
            *self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        await eventually(self._answers)

    async def stop(self):
        if self._process.returncode is None:
            self._process.terminate()
            await self._process.wait()

    async def request(self, method, path, **options):
        async with httpx.AsyncClient(base_url=self.url, trust_env=False, timeout=60) as http:
            return await http.request(method, path, **options)

    async def _answers(self):
        try:
            return (await self.request("GET", "/ping")).is_success
        except httpx.TransportError:
            return False

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()


class Influx(Server):
    """With the database "pumps", and with the user "admin" if a password is given."""

    def __init__(self, folder, password=None):
        port, path = free_port(), folder / "influxdb.conf"
        auth = "true" if password else "false"
        path.write_text(_SETTINGS.format(folder=folder / "influx", port=port, rpc_port=free_port(), auth=auth))
        super().__init__([need_program("influxd", "influxdb"), "-config", path], port)
        self._login = ("admin", password) if password else None
        self.settings = {"url": self.url, "database": "pumps"}
        if password:
            self.settings |= {"username": "admin", "password": password}

    async def __aenter__(self):
        await self.start()
        if self._login:
            await self.query(f"CREATE USER admin WITH PASSWORD '{self._login[1]}' WITH ALL PRIVILEGES")
        await self.query("CREATE DATABASE pumps")
        return self

    async def query(self, text):
        """Rows as dicts, with their tags and with times in ms. Absent fields are left out."""
        form = {"db": "pumps", "q": text, "epoch": "ms"}
        answer = (await self.request("POST", "/query", data=form, auth=self._login)).json()
        assert "error" not in answer and "error" not in answer["results"][0], answer
        return [
            series.get("tags", {})
            | {name: value for name, value in zip(series["columns"], row, strict=True) if value is not None}
            for series in answer["results"][0].get("series", [])
            for row in series["values"]
        ]
