import logging
from datetime import datetime, time, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from station.alarms.book import AlarmBook
from station.alarms.messages import next_message
from station.alarms.notices import Mailbag
from station.config.notifications import Route
from station.errors import InputError
from station.live import notifier
from station.live.daily_summary import schedule_summaries
from station.monitor.records import PUMP, epoch_ms
from station.store.history import find_series
from station.store.loading import load_alarms
from tests.alarms.bench import SECRET, Mailbox, Webhook, finding, service_in
from tests.support import config_of, eventually, one_pump, run_station, write_config


@pytest.fixture(autouse=True)
def quick_and_local(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("_FIRST_RETRY", "_LONGEST_RETRY", "_REMINDER_CHECK"):
        monkeypatch.setattr(notifier, name, 0.05)


@pytest.fixture
def hook():
    with Webhook().up() as hook:
        yield hook


async def test_messages_outlast_an_outage_and_a_restart_and_no_address_leaks(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.ERROR, "mail.log")  # the SMTP server's own
    caplog.handler.setLevel(logging.DEBUG)
    hook, mailbox = Webhook(), Mailbox()
    routes = {"hook": hook.route(min_priority="medium"), "mail": mailbox.route(min_priority="medium")}
    settings = {"notifications": routes, "alarms": {"notification_failed": {"delay": "0.1 s"}}}
    async with service_in(tmp_path, **settings) as (hub, http):
        await hub.desk.submit([finding()])
        await eventually(lambda: sum(alarm.priority == "low" for alarm in hub.desk.listed) == 2)
        served = (await http.get("/metrics")).text + (await http.get("/api/v1/alarms")).text
        assert 'station_notification_up{route="mail"} 0.0' in served
        assert 'station_notification_backlog{route="hook"} 1.0' in served
        stored = await hub.writer.read(lambda store: "".join(store.iterdump()))
    async with service_in(tmp_path, **settings) as (hub, _):
        assert len(hub.desk.standing()) == 3
        with hook.up(), mailbox.up():
            await eventually(lambda: len(hub.desk.standing()) == 1)
        assert not await hub.writer.read(lambda store: store.execute("SELECT * FROM notifications").fetchall())
    (mail,) = mailbox.received
    assert mail["Subject"] == "[medium] north/P1 low flow"
    assert "40 m³/h" in mail.get_content() and "Open the valve." in mail.get_content()
    assert hook.events() == [("raised", "low_flow")]
    assert SECRET not in served + stored + caplog.text + repr(hub.config)


async def test_a_flood_is_grouped_and_a_hung_route_delays_no_other(tmp_path, hook):
    with Webhook().up() as hung:
        hung.answering.clear()
        routes = {"hung": hung.route(), "hook": hook.route(group_for="2 s")}
        async with service_in(tmp_path, notifications=routes) as (hub, _):
            await hub.desk.submit([finding()])
            await eventually(lambda: hook.received, patience=10)
            for number in range(20):
                await hub.desk.submit([finding(item=str(number))])
            await hub.desk.submit([finding("dry_run", "high")])
            await eventually(lambda: len(hook.events()) == 22)
            assert hung.received == []
    assert hook.received[1]["title"] == "21 alarms: [high] north/P1 dry run, and 20 more"


async def test_routing_and_reminders_until_acknowledged(tmp_path, hook):
    with Webhook().up() as picky:
        routes = {
            "all": hook.route(cleared=True),
            "picky": picky.route(min_priority="high", stations=["north"], repeat_after="1 s"),
        }
        async with service_in(tmp_path, notifications=routes) as (hub, _):
            past = AlarmBook().apply([finding("burst", "high")])[0].alarm
            await hub.desk.submit([finding("dry_run", "high"), finding(), finding("dead_head", "high", station="far")])
            await hub.writer.write(lambda store: load_alarms(store, [past], past.raised_ms))
            await eventually(lambda: len(picky.received) == 2)
            await hub.desk.acknowledge(1, "ana", None)
            await hub.desk.submit([finding("dry_run", raised=False)])
            await eventually(lambda: ("cleared", "dry_run") in hook.events())
            assert hub.desk.mailbag.waiting("picky") == []
    assert picky.events() == [("raised", "dry_run"), ("reminder", "dry_run")]
    assert [kind for _, kind in hook.events()] == ["dry_run", "low_flow", "dead_head", "dry_run"]


async def test_a_refused_message_is_given_up_in_the_end(tmp_path, hook):
    hook.status = 500
    async with service_in(tmp_path, notifications={"hook": hook.route(give_up_after="1 s")}) as (hub, _):
        await hub.desk.submit([finding()])
        await eventually(lambda: hub.desk.mailbag.dropped["hook"])
        assert hub.desk.mailbag.waiting("hook") == []


async def test_the_failure_of_the_store_gets_out_once(tmp_path, hook):
    async with service_in(tmp_path, notifications={"hook": hook.route(cleared=True)}) as (hub, _):
        for read_only, count in ((True, 1), (False, 2)):
            hub.writer.database.connection.execute(f"PRAGMA query_only = {read_only}")
            await eventually(lambda count=count: len(hook.received) == count)
    assert hook.events() == [("raised", "store_failed"), ("cleared", "store_failed")]


async def test_markup_and_line_breaks_stay_text_in_mail(tmp_path):
    with Mailbox().up() as mailbox:
        async with service_in(tmp_path, notifications={"mail": mailbox.route(cleared=True)}) as (hub, _):
            odd = "<i>\r\nBcc: other@example.org"
            await hub.desk.submit([finding(station=odd)])
            await eventually(lambda: mailbox.received)
            await hub.desk.acknowledge(1, "ana", "<b>=1+1</b>\r\nX-Forged: yes")
            await hub.desk.submit([finding(station=odd, raised=False)])
            await eventually(lambda: len(mailbox.received) == 2)
    mail = mailbox.received[1]
    assert (mail.get_content_type(), mail["Bcc"], mail["X-Forged"]) == ("text/plain", None, None)
    assert "Comment: <b>=1+1</b> X-Forged: yes" in mail.get_content()


def test_a_long_message_is_cut_at_a_line():
    mailbag = Mailbag({"all": Route.model_construct()})
    mailbag.follow(AlarmBook().apply(finding(item=str(number)) for number in range(50)))
    text = next_message(mailbag.waiting("all"), ZoneInfo("UTC")).text(500)
    assert len(text) <= 500 and text.endswith("unacknowledged)\n... the rest is in the console.")


async def test_the_daily_summary(tmp_path, hook, monkeypatch):
    zone, jobs = ZoneInfo("Asia/Kolkata"), []
    routes = {"hook": hook.route(daily_summary="07:00", min_priority="high")}
    async with service_in(tmp_path, notifications=routes, timezone=zone.key, tariff="0.2 EUR/kWh") as (hub, _):
        schedule_summaries(hub, SimpleNamespace(at=lambda *job: jobs.append(job)))
        ((trigger, job),) = jobs
        assert trigger.get_next_fire_time(None, datetime.now(zone)).astimezone(ZoneInfo("UTC")).time() == time(1, 30)
        series = await eventually(lambda: hub.writer.read(lambda store: find_series(store, PUMP, ("north", "P1"))))
        day = datetime.now(zone).date() - timedelta(days=1)
        row = (series, epoch_ms(datetime.combine(day, time(), zone)))
        await hub.writer.write(
            lambda store: store.execute("INSERT INTO days VALUES (NULL, ?, ?, 9.5, 3, 200, 950)", row)
        )
        worn = hub.latest(PUMP, ("north", "P1")) | {"wasted_kwh_per_year": 900.0}
        monkeypatch.setattr(hub, "latest", lambda *_: worn)
        await hub.desk.submit([finding()])
        await job()
        (summary,) = await eventually(lambda: hook.received)
    assert summary["title"] == f"Daily summary for {day}"
    for part in ("[medium] north/P1 low flow", "9.5 h run, 3 starts, 950 m³, 200 kWh (40 EUR)", "(180 EUR) a year"):
        assert part in summary["text"]


def test_the_trial_command(tmp_path, hook):
    with Mailbox().up() as mailbox:
        routes = {"hook": hook.route(), "mail": mailbox.route(), "down": Webhook().route()}
        path = write_config(tmp_path, one_pump("flow", top={"notifications": routes}))
        done = run_station("notify", path, expect=1)
        assert done.stdout == "hook: sent\nmail: sent\ndown: not sent: its server cannot be reached\n"
        assert run_station("notify", path, "hook").stdout == "hook: sent\n"
    assert (len(hook.received), len(mailbox.received), done.stderr) == (2, 1, "")


def test_bad_routes_are_told_with_their_line_and_without_their_address(tmp_path):
    routes = {
        "a": {"url": f"nothing://{SECRET}"},
        "b": {"webhook": SECRET, "stations": ["nort"], "daily_summary": "25:00"},
        "c": {"cleared": True},
    }
    with pytest.raises(InputError) as refusal:
        config_of(tmp_path, {"notifications": routes} | one_pump("flow"))
    problems = refusal.value.problems
    assert len(problems) == 5 and SECRET not in str(problems)
    assert "station.yaml:3" in problems[0] and "Apprise cannot use" in problems[0]
