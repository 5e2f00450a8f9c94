from tests.promises.names import current, pinned


def test_no_released_name_has_gone_or_moved():
    assert sorted(pinned() - current()) == []


def test_every_new_name_was_pinned_on_purpose():
    assert sorted(current() - pinned()) == [], "run python -m tests.promises.names, and check what it adds"
