"""The rows of CSV and its kin."""

import csv
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from musterd.files.framing import Records
from musterd.files.grid import Grid, Row
from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent

_INSIDE = rb'(?:[^"]++|"")*+'

# The module's limit is process-wide and below ours. Raising it harms no other user of the module.
csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.MESSAGE_BYTES))


def delimited_grids(lines: Callable[[], Iterator[Records]], file: str) -> list[Grid]:
    """One grid for each separator. `lines` reads the file anew."""
    return [Grid(file, "", functools.partial(_rows, lines, mark), mark == ",") for mark in ",;\t|"]


class _Scout:
    """Reads ahead to where an open quote closes, so that the lines after one that never does need no keeping.

    Inside a quote a line reads the same whichever row opened it, so no line is looked at twice.
    """

    def __init__(self, lines: Iterator[Records], separator: str) -> None:
        mark = re.escape(separator).encode()
        cell = rb' *+(?:"' + _INSIDE + rb'" *+|(?!")[^' + mark + rb"]*+)"
        self._row = re.compile(
            rb"(?:" + cell + mark + rb")*+(?:" + cell + rb'|(?P<open> *+"' + _INSIDE + b"))"
        )
        self._quoted = ((number, line) for number, line in _numbered(lines) if b'"' in line)
        self._broken_at = 0

    def opens(self, line: bytes) -> bool:
        return bool((row := self._row.fullmatch(line)) and row["open"])

    def end(self, start: int) -> int | None:
        """The last line of the row that is still open at the end of the line `start`."""
        if start < self._broken_at:
            return None
        for number, line in self._quoted:
            if number <= start:
                continue
            if not (row := self._row.fullmatch(b'"' + line)):
                self._broken_at = number
                return None
            if not row["open"]:
                return number
        return None


def _rows(lines: Callable[[], Iterator[Records]], separator: str) -> Iterator[Row]:
    numbered, scout, empty = _numbered(lines()), _Scout(lines(), separator), f" \t{separator}".encode()
    for number, line in numbered:
        if not line.strip(empty):
            continue
        try:
            text = _text(line)
            cells = _quoted(text, separator, strict=True) if '"' in text else text.split(separator)
            if cells is None and scout.opens(line):
                if (end := scout.end(number)) is None:
                    raise _not_closed()
                line = _joined(line, numbered, end)
                text = line.decode(errors="replace")
            elif cells is None and text.count('"') % 2:
                raise _not_closed()
            # What is left is something after a closing quote, most often a space.
            row = Row(number, cells or _quoted(text, separator, strict=False) or [], line)
        except BadEvent as error:
            row = Row(number, [], line, error)
        yield row


def _numbered(lines: Iterable[Records]) -> Iterator[tuple[int, bytes]]:
    return itertools.chain.from_iterable(zip(places, raws, strict=True) for raws, places in lines)


def _text(line: bytes) -> str:
    if len(line) > limits.MESSAGE_BYTES:
        raise codec.too_large()
    try:
        return line.decode()
    except UnicodeDecodeError:
        raise BadEvent("malformed", "the line is not UTF-8: save it as UTF-8, or give --encoding") from None


def _quoted(text: str, separator: str, strict: bool) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error:
        return None


def _joined(first: bytes, numbered: Iterator[tuple[int, bytes]], end: int) -> bytes:
    """Takes every line up to `end`, even of a row that is too large: none of them is a row of its own."""
    row = bytearray(first)
    for number, line in numbered:
        if len(row) <= limits.MESSAGE_BYTES:
            row += b"\n" + line
        if number >= end:
            break
    if len(row) > limits.MESSAGE_BYTES:
        raise BadEvent(
            "limit", f"the row ends on line {end}, past the limit of 1 MiB: shorten its quoted cell"
        )
    return bytes(row)


def _not_closed() -> BadEvent:
    return BadEvent("malformed", 'a quote is not closed: close it, and write "" for one in text')
