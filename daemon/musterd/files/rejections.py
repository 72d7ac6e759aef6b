"""Rejections by their cause, so that a million rows with one fault make one message."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from musterd.files.reading import Chunk, Reading, place_of
from musterd_schemas.errors import UsageError
from musterd_schemas.rejected import Rejected

_PLACES_SHOWN = 5
_CAUSES_KEPT = 100
_VALUE = re.compile(
    r"""(?<!\w)(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")|#[A-Z/0]++[!?]?"""
    r"|(?<=\bdate )\d[-\d :.]*\d|\d{4}-\d\d-\d\d[T ][\d:.+Z-]*[\dZ]"
    r"|(?:(?<=\bbyte )|(?<=\bline ))\d++|(?<=\[)\d++(?=\])|(?<=^column )[A-Z]++"
)


def cause_of(rejected: Rejected) -> str:
    """What is wrong, without the record's own values or the cure: `column C (Rate): ... is not a number`."""
    reason = _VALUE.sub("...", rejected.reason)
    cause = reason.rpartition(": ")[0]
    # What follows a bare `task:` or field name is the cause itself.
    if " " not in cause.rpartition(": ")[2]:
        cause = reason
    return f"column {rejected.column}: {cause}" if rejected.column else cause


@dataclass
class _Group:
    count: int = 0
    first: list[tuple[int, Rejected]] = field(default_factory=list)
    """Each with its turn among all the rejections."""


class Tally:
    """Counts rejections by file and cause, and keeps the first few of each."""

    def __init__(self) -> None:
        self.count = 0
        self._groups: dict[tuple[str | None, str], _Group] = {}

    @property
    def is_full(self) -> bool:
        """Rejections of further causes would be counted, but would get no message."""
        return len(self._groups) >= _CAUSES_KEPT

    def add(self, rejected: Rejected) -> None:
        self.count += 1
        key = rejected.file, cause_of(rejected)
        if (group := self._groups.get(key)) is None:
            if self.is_full:
                return
            group = self._groups[key] = _Group()
        group.count += 1
        if group.count <= _PLACES_SHOWN:
            group.first.append((self.count, rejected))

    def messages(self) -> list[str]:
        """One for each cause that runs through a file, and one for each stray rejection."""
        messages: list[tuple[int, str]] = []
        for group in self._groups.values():
            places = [place_of(rejected) for _, rejected in group.first]
            turn, first = group.first[0]
            if group.count > 2 or places[1:] == [places[0] + 1]:
                listed = ", ".join(map(str, places)) + (", ..." if group.count > len(places) else "")
                unit = "records" if first.line is None else "lines"
                messages.append(
                    (turn, f"{first} ({group.count:,} records fail in this way: {unit} {listed})")
                )
            else:
                messages += [(turn, str(rejected)) for turn, rejected in group.first]
        return [message for _, message in sorted(messages)]


def accepted(chunks: Iterable[Chunk], reading: Reading) -> list[Any]:
    """Every record of a file. Raises UsageError for the first bad one, with the count of its like."""
    records, tally = [], Tally()
    for chunk in chunks:
        records += chunk.events
        for rejected in chunk.rejected:
            tally.add(rejected)
            reading.on_rejection(rejected)
    if tally.count:
        raise UsageError(tally.messages()[0])
    return records
