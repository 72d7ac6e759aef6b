"""Records from the objects of a JSON or MessagePack file.

A file may be an export of a spreadsheet, so it is allowed what a message is not: numbers and dates as people
write them, keys in any case, and skills as one text.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Any

from msgspec import inspect

from musterd.files.cells import Cells, Parser, tidy
from musterd.files.conventions import Conventions
from musterd.files.exports.values import priority_parser
from musterd.files.framing import Records
from musterd.files.headings import (
    LATER_COLUMNS,
    key_of,
    likely_kind,
    mark_found,
    match_header,
    slip_for,
    unit_of,
)
from musterd.files.reading import Ambiguous, Chunk, Reading
from musterd.files.rosters.people import People
from musterd_schemas import codec, limits
from musterd_schemas.complaints import alternatives, fields_of, quoted
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task

_ASIDES = (b"//", b"#", b"```", b"\x1a")
_SHAPES_KEPT = 1_000
_KEYS_MATCHED = 100


class Objects:
    """`records` reads the file from its start; it is called more than once only if `rereadable`."""

    def __init__(
        self,
        file: str,
        records: Callable[[], Iterator[Records]],
        struct: type | None,
        reading: Reading,
        people: People,
        *,
        by_line: bool,
        rereadable: bool,
    ) -> None:
        self._file = file
        self._records = records
        self._struct = struct
        self._reading = reading
        self._people = people
        self._by_line = by_line
        self._rereadable = rereadable
        self._decoder = codec.Decoder(self._misfit)
        self._place = 0
        self._cells = Cells(
            Conventions(reading, self._survey, True), reading.skill_separator, reading.decimal
        )
        self._parsers: dict[type, dict[str, Parser]] = {}
        self._renamings: dict[tuple[type, tuple[Any, ...]], dict[str, str]] = {}
        self._has_lists = False

    def chunks(self) -> Iterator[Chunk]:
        for records in self._records():
            raws = records.raws
            plain = raws and self._struct is Task and max(map(len, raws)) <= limits.MESSAGE_BYTES
            if plain and (tasks := codec.decode_tasks(raws)):
                self._has_lists = True
                yield Chunk(self._file, self._by_line, tasks, records.places)
            elif plain and (events := codec.decode_events(raws)):
                self._has_lists = self._has_lists or any(map(_has_list, raws))
                yield Chunk(self._file, self._by_line, events, records.places)
            elif raws:
                yield self._one_by_one(records)
        if self._decoder.unknown_names:
            count = self._decoder.unknown_fields
            names = ", ".join(map(quoted, list(self._decoder.unknown_names)[:8]))
            self._reading.note(self._file, "unknown", f"unknown fields ignored: {count:,} ({names})")

    def _one_by_one(self, records: Records) -> Chunk:
        self._has_lists = self._has_lists or any(map(_has_list, records.raws))
        places: list[int] = []
        chunk = Chunk(self._file, self._by_line, places=places)
        for raw, place in zip(*records, strict=True):
            if self._by_line and is_aside(raw):
                continue
            self._place = place
            try:
                chunk.events.append(self._record(raw))
                places.append(place)
            except BadEvent as error:
                chunk.reject(place, error, raw)
            except Ambiguous as error:
                raise Ambiguous(
                    f"{self._file}, {'line' if self._by_line else 'record'} {place}: {error}"
                ) from None
        return chunk

    def _misfit(self, field: str, cause: str) -> None:
        self._reading.misfit(
            self._file, f"{'line' if self._by_line else 'record'} {self._place}", field, cause
        )

    def _record(self, raw: bytes) -> Any:
        if len(raw) > limits.MESSAGE_BYTES:
            raise codec.too_large()
        if self._struct is Task and (event := codec.decode_strictly(raw)):
            return event
        data = codec.parse(raw.rstrip(b", \t") or raw if raw[0] not in codec.MESSAGEPACK_MAPS else raw)
        if not isinstance(data, dict):
            return self._decoder.convert(data)
        struct = self._struct_of(data)
        data = self._people.fields(data, struct, self._place)
        renaming = self._renaming(struct, data)
        if not renaming and (record := self._decoder.build_plain(data, struct)):
            return record
        data = {renaming.get(key, key): value for key, value in data.items()}
        if isinstance(labels := data.get("skills"), list) and struct is Task:
            data["skills"] = [each.get("name", each) if isinstance(each, dict) else each for each in labels]
        for field, parse in self._parsers_of(struct).items():
            value = data.get(field)
            if isinstance(value, str) or (
                type(value) in (int, float) and field in ("time", "deadline", "until", "priority")
            ):
                try:
                    data[field] = self._parsed(struct, field, value, parse)
                except (BadEvent, Ambiguous) as error:
                    if field not in codec.LATER_FIELDS.get(struct, ()):
                        raise
                    self._decoder.ignore(field, str(error))
                    data[field] = None
                if data[field] is None:
                    del data[field]
        return self._decoder.build(data, struct)

    def _struct_of(self, data: dict[Any, Any]) -> type:
        if self._struct is None and data.get("type") is None:
            self._struct = codec.EVENT_TYPES[likely_kind(self._file, [str(key) for key in data])]
        if self._struct is None or (
            data.get("type") is not None and self._struct in codec.EVENT_TYPES.values()
        ):
            return codec.event_type(data["type"])
        return self._struct

    def _parsed(self, struct: type, field: str, value: Any, parse: Parser) -> Any:
        if field == "skills" and self._has_lists:
            # Among lists, text is a producer's slip and not a spreadsheet's way.
            return value
        if isinstance(value, str) and not (value := tidy(value)):
            return [] if field == "skills" and fields_of(struct)[field].required else None
        try:
            return parse(value)
        except ValueError as error:
            raise BadEvent("invalid", f"`{field}`: {error}") from None

    def _parsers_of(self, struct: type) -> dict[str, Parser]:
        if struct not in self._parsers:
            parsers = self._parsers[struct] = {
                name: self._cells.parser(name, field.type)
                for name, field in fields_of(struct).items()
                if not _is_verbatim(field.type)
            }
            if "priority" in parsers:
                parsers["priority"] = priority_parser(parsers["priority"], False, self._reading, self._file)
        return self._parsers[struct]

    def _renaming(self, struct: type, data: dict[Any, Any]) -> dict[str, str]:
        fields = fields_of(struct)
        if len(data) > _KEYS_MATCHED:
            return {}
        shape = (struct, tuple(data))
        if shape not in self._renamings:
            if len(self._renamings) >= _SHAPES_KEPT:
                return {}
            keys = [key for key in data if isinstance(key, str) and key != "type"]
            header = match_header(keys, [struct], self._reading.columns)
            told = set(map(key_of, self._reading.columns))
            mark_found(keys, self._reading)
            # An unknown field is ignored, as in a message, unless it is plainly a known one or is needed.
            self._renamings[shape] = {
                key: field
                for _, key, field in header.columns
                if field in fields
                and field not in data
                and (fields[field].required or key_of(key) in {key_of(field), "rate", *told})
                # A key's unit is not applied, so five minutes would become five seconds.
                and not (field in LATER_COLUMNS and unit_of(key, field) != 1)
            }
            absent = fields.keys() - data.keys() - set(self._renamings[shape].values())
            for key in keys:
                if (
                    key not in fields
                    and key not in self._renamings[shape]
                    and (field := slip_for(key, sorted(absent)) or "")
                ):
                    self._reading.note(
                        self._file, key, f"the field {quoted(key)} is ignored: did you mean `{field}`?"
                    )
        return self._renamings[shape]

    def _survey(self, fields: Collection[str]) -> Iterator[tuple[str, str]]:
        names = {key_of(field): field for field in fields} | {"rate": "outsourcing_fee"}
        for records in self._records() if self._rereadable else ():
            for raw in filter(None, records.raws):
                with suppress(BadEvent):
                    if isinstance(data := codec.parse(raw), dict):
                        for key, value in data.items():
                            if (
                                isinstance(value, str)
                                and (field := names.get(key_of(str(key)), "")) in fields
                            ):
                                yield field, tidy(value)


def is_aside(line: bytes) -> bool:
    """An empty line, a comment or a code fence."""
    return not line.strip(b" \t\0") or line.lstrip().startswith(_ASIDES)


def _is_verbatim(kind: inspect.Type) -> bool:
    return all(
        isinstance(each, inspect.StrType | inspect.LiteralType | inspect.AnyType)
        for each in alternatives(kind)
    )


def _has_list(raw: bytes) -> bool:
    try:
        data = codec.parse(raw) if raw else None
    except BadEvent:
        return False
    return isinstance(data, dict) and isinstance(data.get("skills"), list)
