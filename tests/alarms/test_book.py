from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.alarms.book import AlarmBook
from station.alarms.notices import MOST_WAITING, Mailbag
from station.config.notifications import Route
from station.errors import StateError
from tests.alarms.bench import finding

DEEDS = ("acknowledge", "shelve", "unshelve", "take_out_of_service", "return_to_service")
# The states that each step leads to, from (state, whether it stands). What is left out is refused.
MODEL = {
    ("unacknowledged", True): {"acknowledge": "acknowledged", "clear": "returned"},
    ("acknowledged", True): {"acknowledge": "acknowledged", "clear": "normal"},
    ("returned", False): {"acknowledge": "normal", "raise": "unacknowledged"},
    ("shelved", True): {"unshelve": "unacknowledged", "expire": "unacknowledged"},
    ("shelved", False): {"unshelve": "normal", "expire": "normal"},
    ("out_of_service", True): {"return_to_service": "unacknowledged"},
    ("out_of_service", False): {"return_to_service": "normal"},
    ("normal", False): {"raise": "unacknowledged"},
}
for (state, _), steps in MODEL.items():
    if state not in ("normal", "out_of_service"):
        steps |= {"shelve": "shelved", "take_out_of_service": "out_of_service"}


def take(book, alarm, step):
    if step in DEEDS:
        deed = partial(book.shelve, until_ms=100) if step == "shelve" else getattr(book, step)
        return [deed(alarm, 1, "ana", None)]
    return book.expire(100) if step == "expire" else book.apply([finding(raised=step == "raise")])


@given(st.lists(st.sampled_from([*DEEDS, "raise", "clear", "expire", "restart"]), min_size=20, max_size=80))
def test_any_run_of_steps_follows_the_state_table(steps):
    book = AlarmBook()
    alarm = book.apply([finding()])[0].alarm
    stored = {alarm.id: alarm}
    for step in steps:
        allowed = MODEL[alarm.state, alarm.stands]
        expected = allowed.get(step, alarm.state), {"raise": True, "clear": False}.get(step, alarm.stands)
        if step == "restart":
            book = AlarmBook([each for each in stored.values() if each.state != "normal"], max(stored))
        elif step in DEEDS and step not in allowed:
            with pytest.raises(StateError):
                take(book, alarm, step)
        else:
            stored |= {change.alarm.id: change.alarm for change in take(book, alarm, step)}
        alarm = stored[max(stored)]
        assert (alarm.state, alarm.stands) == expected
        assert book.listed() == ([alarm] if alarm.stands or alarm.state == "returned" else [])
        assert book.silenced() == ([alarm] if alarm.state in ("shelved", "out_of_service") else [])
        assert all(each.state == "normal" for each in stored.values() if each is not alarm)
        assert all((each.state == "shelved") == bool(each.shelved_until_ms) for each in stored.values())


def test_shelved_alarms_are_listed_last_and_expire_on_time():
    book = AlarmBook()
    high, _ = book.apply([finding("dry_run", "high"), finding("low_flow", "low"), finding("low_flow", raised=False)])[
        :2
    ]
    book.shelve(high.alarm, 1, None, None, until_ms=100)
    assert book.expire(99) == []
    assert [alarm.state for alarm in book.listed()] == ["returned", "shelved"]
    assert [change.action for change in book.expire(100)] == ["shelving_expired"]


def test_silence_withdraws_what_waits_and_adds_nothing():
    book, mailbag = AlarmBook(), Mailbag({"all": Route.model_construct(cleared=True)})
    mailbag.follow(book.apply([finding()]))
    for step in ("shelve", "clear", "raise"):
        mailbag.follow(take(book, (book.listed() or book.silenced())[0], step))
        assert mailbag.waiting("all") == []
    mailbag.follow(book.expire(100))
    assert [notice.event for notice in mailbag.waiting("all")] == ["resumed"]


def test_a_full_queue_keeps_the_urgent():
    book, mailbag = AlarmBook(), Mailbag({"all": Route.model_construct()})
    mailbag.follow(book.apply([finding("dry_run", "high")]))
    mailbag.follow(book.apply(finding(item=str(number)) for number in range(MOST_WAITING + 4)))
    waiting = mailbag.waiting("all")
    assert (len(waiting), mailbag.dropped["all"], waiting[0].alarm.priority) == (MOST_WAITING, 5, "high")
