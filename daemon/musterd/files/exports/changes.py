"""Folds a log with a row for each change of a ticket into one record for each ticket."""

import functools
import itertools
import operator
import pickle
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from musterd.files import vocabulary
from musterd.files.exports.columns import export_key
from musterd.files.exports.log import OF_CHANGES
from musterd.files.headings import key_of, words_of
from musterd.files.layout import Layout
from musterd.files.spill import Sorter

Change = dict[str, Any]
"""A row's values, by field."""

_IDS_KEPT = 20_000
_REPEATED_SHARE = 0.05
_EARLIEST = datetime.min.replace(tzinfo=UTC)


class Tickets:
    """Takes changes in any order, and gives each ticket with its first row's place, in constant memory."""

    def __init__(self) -> None:
        self.rows = 0
        self.names_ends = False
        """Whether some activity ends a ticket. In a log without one, a ticket's last row does."""
        self._sorter = Sorter()

    def add(self, changes: Sequence[Change], places: Sequence[int]) -> None:
        self.rows += len(changes)
        for change, place in zip(changes, places, strict=True):
            self.names_ends = self.names_ends or _stage(change) == "ended"
            self._sorter.add(((change.get("pool", ""), change["id"]), place, pickle.dumps(change)))

    def __iter__(self) -> Iterator[tuple[int, Change]]:
        for _, group in itertools.groupby(self._sorter, lambda item: item[0]):
            _, places, rows = zip(*group, strict=True)
            yield places[0], _fold(list(map(pickle.loads, rows)), self.names_ends)

    def close(self) -> None:
        self._sorter.close()


def is_change_log(layout: Layout) -> bool:
    at = {column.field: column.index for column in layout.header.columns}
    if not {"id", "time"} <= at.keys() or not at.keys() & {"changed", "activity", "lifecycle"}:
        return False
    ticket = operator.itemgetter(*(at[field] for field in ("id", "pool") if field in at))
    told = operator.itemgetter(*(at[field] for field in ("time", *OF_CHANGES) if field in at))
    rows = (row.cells for row in layout.rows() if len(row.cells) > at["id"] and row.cells[at["id"]])
    padding = [""] * max(at.values())
    return _has_changes((ticket(cells), told(cells)) for cells in ([*row, *padding] for row in rows))


def _has_changes(rows: Iterable[tuple[Any, Any]]) -> bool:
    """Whether ids come again with something else to tell. A few that do are an export's slips."""
    first: dict[int, int] = {}
    repeats = 0
    for ticket, told in rows:
        if (known := first.get(hash(ticket))) is None:
            if len(first) < _IDS_KEPT:
                first[hash(ticket)] = hash(told)
        elif known != hash(told) and (repeats := repeats + 1) > _REPEATED_SHARE * _IDS_KEPT:
            return True
    return repeats > _REPEATED_SHARE * len(first)


@functools.lru_cache(1024)
def _stage_of(activity: str) -> str:
    found = words_of(activity)
    for stage, starts in vocabulary.section("stages").items():
        if any(
            word == start or (len(start) > 3 and word.startswith(start)) for word in found for start in starts
        ):
            return str(stage)
    return ""


@functools.lru_cache(1024)
def field_set_by(activity: str) -> str:
    """The field that a row of an audit sets, where its activity names one."""
    key, lists = export_key(re.sub("(?i)[ _]changed?$", "", activity)), vocabulary.section("export")
    fields = ("assignee", "skills", "priority", "activity")
    return next((field for field in fields if key in map(key_of, lists[field])), "")


def _fold(changes: list[Change], names_ends: bool) -> Change:
    changes = _in_order(changes)
    timed = [change for change in changes if _when(change)]
    ticket: Change = {}
    created = min((change.get("time") or _when(change) for change in timed), default=None)
    taken = _taken_up(timed, created)
    # A field is as it stood when the ticket was taken up, or else as it was first set.
    reach = next((n for n, change in enumerate(changes) if change is taken), 0) + 1
    for change in [*reversed(changes[reach:]), *changes[:reach]]:
        ticket |= {field: value for field, value in change.items() if value != []}

    ticket["time"] = created
    ticket["answered"] = min(_stated(changes, "answered"), default=None)
    if not ticket["answered"] and "wait" not in ticket and taken and _shows_creation(timed, taken):
        ticket["answered"] = _when(taken)
    ticket["resolved"] = _end(timed, names_ends)
    if spent := _stated(changes, "duration"):
        # A ticket's total stands on each of its rows; anything else is each row's own part.
        ticket["duration"] = spent[0] if len(set(spent)) == 1 and "changed" in ticket else sum(spent)

    who = "assignee" if any(change.get("assignee") for change in changes) else "actor"
    named = [change[who] for change in changes if change.get(who)]
    ticket["assignee"] = (taken or {}).get(who) or _next_named(changes[reach:] if taken else [], who)
    if not ticket["assignee"] and named and (who == "assignee" or len(named) > 1):
        ticket["assignee"] = named[-1]
    marks = (
        (person, moment)
        for change in timed
        for person in change.get(who, ())
        for moment in (_when(change), None if "changed" in change else change.get("resolved"))
        if moment
    )
    ticket["marks"] = list(dict.fromkeys(marks))
    return {field: value for field, value in ticket.items() if value is not None}


def _when(change: Change) -> Any:
    return change.get("changed") or change.get("time")


def _in_order(changes: list[Change]) -> list[Change]:
    """Rows of the same moment keep their order, which is backwards in a log that has the newest first."""
    moments = [_when(change) or _EARLIEST for change in changes]
    rows = reversed(changes) if moments[0] > moments[-1] else changes
    return sorted(rows, key=lambda change: _when(change) or _EARLIEST)


def _stage(change: Change) -> str:
    stage = _stage_of(change.get("activity", ""))
    # In an event log, every activity has a lifecycle that ends in "complete".
    return stage or ("taken" if _stage_of(change.get("lifecycle", "")) == "taken" else "")


def _stated(changes: Sequence[Change], field: str) -> list[Any]:
    return [change[field] for change in changes if field in change]


def _next_named(changes: Sequence[Change], who: str) -> list[str]:
    return next((change[who] for change in changes if change.get(who)), [])


def _taken_up(changes: Sequence[Change], created: datetime | None) -> Change | None:
    """The first change that says so; failing that, the first after its creation that shows somebody on it."""
    before_end = list(itertools.takewhile(lambda change: _stage(change) != "ended", changes))
    if said := next((change for change in before_end if _stage(change) == "taken"), None):
        return said
    was_held = True
    for change in before_end:
        is_held = bool(change.get("assignee"))
        if (
            is_held
            and _when(change) > created
            and (not was_held or _stage(change) not in ("new", "reopened"))
        ):
            return change
        was_held = is_held
    return None


def _shows_creation(changes: Sequence[Change], taken: Change) -> bool:
    """A log that begins with somebody at work does not tell how long the ticket had waited."""
    return taken is not changes[0] or ("changed" in taken and "time" in taken)


def _end(changes: Sequence[Change], names_ends: bool) -> Any:
    if stated := _stated(changes, "resolved"):
        return max(stated)
    end = None
    for change in changes:
        if (stage := _stage(change)) == "ended":
            # Closing a resolved ticket is no more work.
            end = end or _when(change)
        elif stage:
            end = None
    return end or (_when(changes[-1]) if len(changes) > 1 and not names_ends else None)
