"""Lists from the store: their period, and their form as JSON or CSV."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain, islice
from typing import Annotated, Literal

from fastapi import Depends, HTTPException, Query
from fastapi.responses import Response, StreamingResponse
from pydantic_core import to_json

from station.live.clock import now_ms
from station.live.hub import Hub
from station.monitor.records import Record, epoch_ms
from station.reports.exports import csv_lines
from station.store.database import reading

_HOUR_MS = 3_600_000


def parse_time(name: str, text: str) -> int:
    """ISO 8601, in UTC unless it names a zone. A "+" that was not escaped arrives as a space."""
    for spelling in (text, "+".join(text.rsplit(" ", 1))):
        try:
            moment = datetime.fromisoformat(spelling)
        except ValueError:
            continue
        return epoch_ms(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    raise HTTPException(422, f"{name}: expected a time such as 2026-03-01T12:00:00Z")


@dataclass
class Listing:
    start: Annotated[str | None, Query(description="ISO 8601. For history, by default an hour before the end")] = None
    end: Annotated[str | None, Query(description="ISO 8601, included; by default now")] = None
    format: Literal["json", "csv"] = "json"

    def bounds(self, usual_ms: int | None = _HOUR_MS) -> tuple[int, int]:
        """From the first millisecond up to, and without, the second."""
        end = parse_time("end", self.end) if self.end else now_ms()
        start = parse_time("start", self.start) if self.start else end - usual_ms if usual_ms else 0
        if start > end and self.end:
            raise HTTPException(422, "start: it is after the end")
        return start, end + 1

    def respond(
        self, hub: Hub, name: str, columns: Sequence[str], fetch: Callable[[sqlite3.Connection], Iterable[Record]]
    ) -> Response:
        """Streamed from another thread, so that a long list is never held whole and holds up nothing."""

        def records() -> Iterator[Record]:
            with reading(hub.writer.database.path) as connection:
                yield from fetch(connection)

        if self.format == "json":
            return StreamingResponse(_json_list(records()), media_type="application/json")
        # The byte-order mark tells Excel that this is UTF-8.
        lines = chain(["\ufeff"], csv_lines(columns, records()))
        headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
        return StreamingResponse(lines, media_type="text/csv; charset=utf-8", headers=headers)


ListingOf = Annotated[Listing, Depends()]


def _json_list(records: Iterator[Record]) -> Iterator[bytes]:
    opening = b"["
    while piece := list(islice(records, 2000)):
        yield opening + to_json(piece)[1:-1]
        opening = b","
    yield b"[]" if opening == b"[" else b"]"
