"""The wall clock. It only labels records; delays and polling use the monotonic one."""

import time


def now_ms() -> int:
    return time.time_ns() // 1_000_000
