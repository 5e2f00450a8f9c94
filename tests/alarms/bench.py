"""The service with findings of the test's choosing, and local servers that it notifies."""

import email
import email.policy
import json
import threading
from contextlib import asynccontextmanager, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
from aiosmtpd.controller import Controller

from simulators.modbus import ModbusPlc
from simulators.scenarios import single_pump_plant
from station.live.clock import now_ms
from station.monitor.findings import AlarmKey, Finding, Wording
from station.service import running
from tests.support import config_of, free_port, quick_configuration

SECRET = "s3cret"


def finding(kind="low_flow", priority="medium", *, station="north", item=None, raised=True):
    wording = Wording("flow is 40 m³/h.", "Open the valve.") if raised else None
    return Finding(now_ms(), AlarmKey(station, "P1", kind, item), priority, wording)


@asynccontextmanager
async def service_in(folder, alarms=None, **settings):
    """Yields the hub, and a client of the alarm routes. The pump is healthy, and clears nothing by itself."""
    plant = single_pump_plant(noise=0)
    calm = {"low_flow": {"clear_delay": "1 h"}, "start_delay": "0 s"} | (alarms or {})
    async with ModbusPlc(plant, "north") as plc:
        await plc.publish()
        async with (
            running(config_of(folder, quick_configuration(plant, [plc], alarms=calm, **settings))) as service,
            httpx.AsyncClient(base_url=service.url, trust_env=False) as http,
        ):
            yield service.hub, http


class Webhook:
    def __init__(self):
        self.port, self.received, self.status = free_port(), [], 200
        self.answering = threading.Event()
        self.answering.set()

    def route(self, **settings):
        return {"webhook": f"http://127.0.0.1:{self.port}/{SECRET}", "group_for": "0 s", **settings}

    def events(self):
        return [(each["event"], each["alarm"]["kind"]) for message in self.received for each in message["events"]]

    @contextmanager
    def up(hook):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
                hook.answering.wait(60)
                if status == 200:
                    hook.received.append(message)
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        with ThreadingHTTPServer(("127.0.0.1", hook.port), Handler) as server:
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            try:
                yield hook
            finally:
                hook.answering.set()
                server.shutdown()


class Mailbox:
    def __init__(self):
        self.port, self.received = free_port(), []

    def route(self, **settings):
        url = f"mailto://127.0.0.1:{self.port}?from=station@example.org&to={SECRET}@example.org"
        return {"url": url, "group_for": "0 s", **settings}

    async def handle_DATA(self, server, session, envelope):
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @contextmanager
    def up(self):
        server = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=30)
        server.start()
        try:
            yield self
        finally:
            server.stop()
