"""The rows of CSV and its kin."""

import csv
from collections import deque
from collections.abc import Callable, Iterator

from musterd.files.grid import Grid, Row
from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent

_LINES_PER_ROW = 500

# The module's limit is process-wide and below ours. Raising it harms no other user of the module.
csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.MESSAGE_BYTES))


def delimited_grids(lines: Callable[[], Iterator[bytes]], file: str) -> list[Grid]:
    """One grid for each separator. `lines` reads the file anew."""
    return [
        Grid(file, "", lambda mark=mark: _rows(lines(), mark), points_are_usual=mark == ",")  # type: ignore[misc]
        for mark in ",;\t|"
    ]


def _rows(lines: Iterator[bytes], separator: str) -> Iterator[Row]:
    ahead: deque[bytes] = deque()
    number = 0
    while (line := ahead.popleft() if ahead else next(lines, None)) is not None:
        number += 1
        taken = [line]
        try:
            text = _text(line)
            cells = _quoted(taken, ahead, lines, separator) if '"' in text else text.split(separator)
        except BadEvent as error:
            # Only this line is lost: those that an open quote swallowed are read again.
            ahead.extendleft(reversed(taken[1:]))
            yield Row(number, [], line, error)
            continue
        yield Row(number, cells, line)
        number += len(taken) - 1


def _text(line: bytes) -> str:
    if len(line) > limits.MESSAGE_BYTES:
        raise codec.too_large()
    try:
        return line.decode()
    except UnicodeDecodeError:
        raise BadEvent("malformed", "the line is not UTF-8: save it as UTF-8, or give --encoding") from None


def _quoted(taken: list[bytes], ahead: deque[bytes], lines: Iterator[bytes], separator: str) -> list[str]:
    """One row, which may go on over more lines. Those are added to `taken`."""

    def more() -> Iterator[str]:
        size = len(taken[0])
        yield f"{_text(taken[0])}\n"
        while len(taken) < _LINES_PER_ROW and size <= limits.MESSAGE_BYTES:
            line = ahead.popleft() if ahead else next(lines, None)
            if line is None:
                return
            taken.append(line)
            size += len(line) + 1
            yield f"{line.decode(errors='replace')}\n"

    try:
        return next(csv.reader(more(), delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        if len(taken) > 1 or taken[0].count(b'"') % 2:
            raise BadEvent(
                "malformed", 'a quote is not closed: close it, and write "" for one in text'
            ) from None
    # Only something after a closing quote, most often a space.
    return next(csv.reader([_text(taken[0])], delimiter=separator, skipinitialspace=True))
