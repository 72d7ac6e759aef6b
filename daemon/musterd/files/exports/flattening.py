"""Sees the objects of a JSON export as the rows of a table."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from musterd.files import framing
from musterd.files.exports.columns import match_export
from musterd.files.exports.values import is_blank, name_of, words
from musterd.files.framing import Records
from musterd.files.grid import MOST_COLUMNS, Grid, Row
from musterd.files.headings import key_of, likely_kind
from musterd.files.objects import is_aside
from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.events import Task

_DEPTH = 3
_LOOKED_AT = 20
_WHOLE = ("ref", "steps", "levels", "headcount")
"""A task's own fields that are JSON in a table too."""


def is_export(head: bytes, file: str, struct: type | None, told: Mapping[str, str]) -> bool:
    """Whether JSON that begins so holds another product's tickets, and not musterd's own events."""
    objects = _first_objects(head, file)
    if any(str(each.get("type")) in codec.EVENT_TYPES.keys() - {"task"} for each in objects):
        return False
    rows = [_flat(each) for each in objects]
    headings = list(dict.fromkeys(key for row in rows for key in row))[:MOST_COLUMNS]
    if struct is None and likely_kind(file, headings) != "task":
        return False
    header = match_export(
        headings,
        Task,
        told,
        lambda index: [c for row in rows if not is_blank(c := row.get(headings[index], ""))],
    )
    if not header.is_plain:
        is_mistyped = any(slip.field == "skills" for slip in header.slips())
        return {"id", "skills"} <= header.fields and not is_mistyped
    # A message may carry fields of its producer's own, which mean nothing here.
    timed = [key_of(column.heading) for column in header.columns if column.field == "time"]
    is_ended = "resolved" in header.fields and "duration" not in headings
    is_timed = bool(timed) and not header.borrows_time
    return framing.is_array(head) and is_timed and (timed != ["time"] or is_ended)


def object_grid(records: Callable[[], Iterator[Records]], file: str, by_line: bool) -> Grid:
    """Its header, at line 0, has every key that some object has."""
    keys: dict[str, None] = {}
    for row in _objects(records(), by_line):
        if row.cells and len(keys) < MOST_COLUMNS:
            keys |= dict.fromkeys(row.cells[0])
    headings = list(keys)[:MOST_COLUMNS]

    def rows() -> Iterator[Row]:
        yield Row(0, headings)
        for row in _objects(records(), by_line):
            yield row if row.error else row._replace(cells=[row.cells[0].get(key, "") for key in headings])

    return Grid(file, "", rows, True)


def _first_objects(head: bytes, file: str) -> list[dict[Any, Any]]:
    raws = []
    if framing.is_document(head):
        with suppress(UsageError):
            raws = next(framing.document_records([head], file, False)).raws
    else:
        raws = head.lstrip().split(b"\n", _LOOKED_AT)
    objects = []
    for raw in filter(None, raws[:_LOOKED_AT]):
        with suppress(BadEvent):
            objects.append(codec.parse(raw.decode(errors="replace").encode()))
    return [each for each in objects if isinstance(each, dict)]


def _objects(records: Iterable[Records], by_line: bool) -> Iterator[Row]:
    """Each row's only cell is the flattened object."""
    for raws, places in records:
        for raw, place in zip(raws, places, strict=True):
            if by_line and is_aside(raw):
                continue
            try:
                if len(raw) > limits.MESSAGE_BYTES:
                    raise codec.too_large()
                if not isinstance(data := codec.parse(raw), dict):
                    raise BadEvent("malformed", 'a ticket is an object, such as {"id":"t1"}')
                yield Row(place, [_flat(data)], raw)
            except BadEvent as error:
                yield Row(place, [], raw, error)


def _flat(data: dict[Any, Any], prefix: str = "", depth: int = 1) -> dict[str, Any]:
    """An object gives its name under its own key, and its values under ones such as `assignee.login`."""
    cells: dict[str, Any] = {}
    for key, value in data.items():
        heading = f"{prefix}{key}"
        if isinstance(value, dict) and isinstance(listed := value.get("nodes"), list):
            value = listed
        if heading in _WHOLE and isinstance(value, dict | list):
            cells[heading] = codec.encode(value).decode()
        elif isinstance(value, dict):
            if heading != "social" and key not in words("containers"):
                cells[heading] = _cell(name_of(value))
            if depth < _DEPTH:
                cells |= _flat(value, f"{heading}.", depth + 1)
        elif isinstance(value, list):
            names = (name for name in map(name_of, value) if isinstance(name, str | int | float))
            cells[heading] = tuple(map(str, names)) or ""
        else:
            cells[heading] = _cell(value)
    return cells


def _cell(value: Any) -> Any:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value
