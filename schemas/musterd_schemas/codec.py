"""Events from bytes, and messages to bytes.

A well-formed event is read in one strict pass. Only when that fails is it read again as plain data, to drop
unknown fields, read integer ids as text, or say what is wrong.
"""

import codecs
import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, get_args

import msgspec
from msgspec import inspect

from musterd_schemas import limits
from musterd_schemas.complaints import advice, alternatives, complain, fields_of, nearest, quoted
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Configure, Event, Task, TaskReopened, TaskUpdated, Worker, WorkerAway
from musterd_schemas.shifts import parse_shift, zone_named
from musterd_schemas.values import duration_millis

EVENT_TYPES: dict[str, type[Event]] = {kind.__struct_config__.tag: kind for kind in get_args(Event)}
MESSAGEPACK_MAPS = frozenset([*range(0x80, 0x90), 0xDE, 0xDF])
"""The first bytes that mean MessagePack."""

LATER_FIELDS: dict[type, tuple[str, ...]] = {
    Task: ("waiting_cost", "ref", "prefer", "affinity", "steps", "accept_within", "outsource_after"),
    Worker: ("severance", "shifts", "timezone", "share"),
    WorkerAway: ("until", "release"),
}
"""The first release ignored these names, so a producer may use them otherwise. A misfit rejects no event."""

_UNREADABLE = (msgspec.DecodeError, ValueError, OverflowError, RecursionError)
_UNFIT = (*_UNREADABLE, BadEvent)
_WITHOUT = {"shifts": ", so the worker is always on shift", "timezone": ", so any shifts are read in UTC"}
_NAMES_KEPT = 32
_TEXT = inspect.StrType()
_JSON_TASK = msgspec.json.Decoder(Task).decode
_JSON_EVENT = msgspec.json.Decoder(Event).decode
_PACKED_TASK = msgspec.msgpack.Decoder(Task).decode
_PACKED_EVENT = msgspec.msgpack.Decoder(Event).decode
_ENCODER = msgspec.json.Encoder()

encode: Callable[[Any], bytes] = _ENCODER.encode
"""One message as JSON."""
encode_lines: Callable[[Iterable[Any]], bytes] = _ENCODER.encode_lines
"""Messages as JSON Lines: the bytes of `encode`, each followed by a newline."""


class BadField(BadEvent):
    """The fault lies in one field, so a table's reader can name the column."""

    def __init__(self, code: str, reason: str, field: str) -> None:
        super().__init__(code, reason)
        self.field = field


class Decoder:
    """Reads events. `unknown_fields` counts the fields it ignored; `unknown_names` names the first few.

    `on_misfit` is told of each of the `LATER_FIELDS` that was ignored for its value, and why.
    """

    def __init__(self, on_misfit: Callable[[str, str], object] = lambda field, cause: None) -> None:
        self.on_misfit = on_misfit
        self.unknown_fields = 0
        self.unknown_names: Counter[str] = Counter()

    def decode(self, data: bytes | None) -> Event:
        """One message, JSON or MessagePack. Raises BadEvent."""
        if not data:
            raise BadEvent("malformed", "the message is empty: send one event as JSON or MessagePack")
        if len(data) > limits.MESSAGE_BYTES:
            raise too_large()
        return decode_strictly(data) or self.convert(parse(data))

    def convert(self, data: object) -> Event:
        """One event from plain data, which is left unchanged. Raises BadEvent."""
        if not isinstance(data, dict):
            raise BadEvent("malformed", 'an event is an object, such as {"id":"t1","skills":["sql"]}')
        return self.build(data, Task if data.get("type") is None else event_type(data["type"]))  # type: ignore[no-any-return]

    def build(self, data: dict[Any, Any], kind: type) -> Any:
        """A struct of the given kind, whatever `type` says. Raises BadEvent."""
        if event := self.build_plain(data, kind):
            return event
        tag = kind.__struct_config__.tag or kind.__name__.lower()  # type: ignore[attr-defined]
        unknown: list[str] = []
        known = _known(data, kind, unknown, 1)
        try:
            event = checked(msgspec.convert(known, kind))
        except msgspec.ValidationError as error:
            code, field, reason = complain(error, kind)
        except BadField as error:
            code, field, reason = error.code, error.field, error.reason
        except (ValueError, OverflowError) as error:
            raise BadEvent("invalid", f"{tag}: a value cannot be read ({str(error)[:200]})") from None
        else:
            self._count(unknown)
            return event
        if field in LATER_FIELDS.get(kind, ()):
            event = self.build({name: value for name, value in data.items() if name != field}, kind)
            self.ignore(field, reason)
            return event
        if field not in data and (slip := nearest(field, unknown)):
            reason = f"`{field}` is missing: is {quoted(slip)} a slip for it?"
        raise BadField(code, f"{tag}: {reason}", field)

    def build_plain(self, data: dict[Any, Any], kind: type) -> Any:
        """A shortcut for what producers do most: an integer id, or extra text and numbers. Else None."""
        shape, known = _shape(kind), data.copy()
        known.pop("type", None)
        unknown = [name for name in known if name not in shape]
        for name in unknown:
            if type(name) is not str or type(known.pop(name)) in (dict, list, tuple):
                return None
        if type(known.get("id")) is int:
            known["id"] = _fitted(known["id"], _TEXT, unknown, 2)
        try:
            event = checked(msgspec.convert(known, kind))
        except _UNFIT:
            return None
        self._count(unknown)
        return event

    def ignore(self, field: str, cause: str) -> None:
        self.unknown_fields += 1
        self.on_misfit(field, f"the field `{field}` is ignored{_WITHOUT.get(field, '')}: {cause}")

    def _count(self, unknown: list[str]) -> None:
        self.unknown_fields += len(unknown)
        for name in unknown:
            if (name := name[:64]) in self.unknown_names or len(self.unknown_names) < _NAMES_KEPT:
                self.unknown_names[name] += 1


def decode_strictly(data: bytes) -> Event | None:
    """The event, if it is well formed and has no unknown field. Its size goes unchecked."""
    packed = data[0] in MESSAGEPACK_MAPS
    try:
        task = _PACKED_TASK(data) if packed else _JSON_TASK(data)
        # Most tasks have nothing else to check, and are spared the call.
        if task.steps or not (task.ref is task.accept_within is task.outsource_after is None):
            return checked(task)
        if task.duration is not None and type(task.duration) is str:
            duration_millis(task.duration)
        return task
    except _UNFIT:
        if b"type" not in data:
            return None
    try:
        return checked(_PACKED_EVENT(data) if packed else _JSON_EVENT(data))
    except _UNFIT:
        return None


def event_type(tag: object) -> type[Event]:
    """Raises BadEvent."""
    if isinstance(tag, str) and tag in EVENT_TYPES:
        return EVENT_TYPES[tag]
    word = tag if isinstance(tag, str) else type(tag).__name__
    raise BadEvent("unknown_type", f"`type` cannot be {quoted(word)}: {advice(word, EVENT_TYPES)}")


def decode_tasks(lines: Sequence[bytes]) -> list[Event] | None:
    """The fast path for files: every line is a well-formed JSON task, or else None. Sizes go unchecked."""
    try:
        tasks = list(map(_JSON_TASK, lines))
        durations = set()
        for task in tasks:
            if task.steps or not (task.ref is task.accept_within is task.outsource_after is None):
                checked(task)
            elif task.duration is not None and type(task.duration) is str:
                durations.add(task.duration)
        for duration in durations:
            duration_millis(duration)
    except _UNFIT:
        return None
    return tasks  # type: ignore[return-value]


def decode_events(lines: Sequence[bytes]) -> list[Event] | None:
    """As `decode_tasks`, for events of any type."""
    try:
        return [checked(_JSON_EVENT(line) if b'"type"' in line else _JSON_TASK(line)) for line in lines]
    except _UNFIT:
        return None


def parse(data: bytes) -> object:
    """A message as plain data. Raises BadEvent."""
    packed = data[0] in MESSAGEPACK_MAPS
    try:
        if packed:
            return msgspec.msgpack.decode(data)
        return msgspec.json.decode(data.removeprefix(codecs.BOM_UTF8))
    except RecursionError:
        raise too_deep() from None
    except _UNREADABLE as error:
        cause = str(error).rpartition("malformed: ")[2][:200]
        if "utf-8" in cause.lower():
            raise BadEvent("malformed", "the message's text is not UTF-8: encode it as UTF-8") from None
        if "out of range" in cause and not packed:
            raise BadEvent("limit", f"a number is past the limit of {limits.AMOUNT:,.0f}: lower it") from None
        cure = "send one whole event in each message or line"
        if not packed and re.search(rb":\s*-?(NaN|Infinity)", data):
            cure = (
                "JSON has no NaN or Infinity, and amounts are finite; send a number, or leave the field out"
            )
        elif data[0] == 0:
            cure = "if it comes from a schema registry's serializer, send it without that framing"
        raise BadEvent("malformed", f"not {'MessagePack' if packed else 'JSON'} ({cause}): {cure}") from None


def too_large() -> BadEvent:
    return BadEvent("limit", "the message is past the limit of 1 MiB: shorten it or split it")


def too_deep() -> BadEvent:
    return BadEvent("limit", f"the message is past the nesting limit of {limits.NESTING}: flatten it")


def checked(event: Event) -> Event:
    """Tests what the types cannot express. Raises BadEvent."""
    if type(event) is Task or type(event) is TaskUpdated or type(event) is TaskReopened:
        if type(event.duration) is str:
            _check("duration", duration_millis, event.duration)
        if type(event.accept_within) is str:
            _check("accept_within", duration_millis, event.accept_within)
        if type(event.outsource_after) is str:
            _check("outsource_after", duration_millis, event.outsource_after)
        if event.steps:
            for step in event.steps:
                _check("steps", duration_millis, step.after)
        if event.ref is not None and event.ref is not msgspec.UNSET:
            event.ref = _own_ref(event.ref)
    elif type(event) is Worker:
        for shift in event.shifts or ():
            _check("shifts", parse_shift, shift)
        if event.timezone:
            _check("timezone", zone_named, event.timezone)
    elif type(event) is Configure:
        _check_nesting(event.settings, 2)
        _through_json("settings", event.settings)
    return event


def _check(field: str, read: Callable[[Any], object], value: object) -> None:
    try:
        read(value)
    except ValueError as error:
        raise BadField("invalid", f"`{field}`: {error}", field) from None


def _own_ref(ref: object) -> object:
    """A copy, as the engine keeps it and the library's caller may change theirs."""
    text, copy = _through_json("ref", ref)
    if len(text) > limits.REF_BYTES:
        reason = f"`ref` is past the limit of {limits.REF_BYTES:,} bytes as JSON: shorten it"
        raise BadField("limit", reason, "ref")
    # Each level takes a bracket, and counting is quicker than walking.
    if text.count(b"[") + text.count(b"{") >= limits.NESTING:
        try:
            _check_nesting(copy, 2)
        except BadEvent as error:
            raise BadField(error.code, f"`ref`: {error.reason}", "ref") from None
    return copy


def _through_json(field: str, value: object) -> tuple[bytes, object]:
    try:
        if (copy := msgspec.json.decode(text := encode(value))) == value:
            return text, copy
    except (*_UNREADABLE, TypeError, msgspec.EncodeError):
        pass
    cure = "send binary data, times, NaN and keys as text"
    raise BadField("invalid", f"`{field}` may hold only what JSON can: {cure}", field)


def _check_nesting(value: object, depth: int) -> None:
    level = [value]
    while level := [each for each in level if isinstance(each, dict | list | tuple)]:
        if depth > limits.NESTING:
            raise too_deep()
        level = [inner for each in level for inner in (each.values() if isinstance(each, dict) else each)]
        depth += 1


@functools.cache
def _shape(struct: type) -> dict[str, tuple[inspect.Type, bool]]:
    """Each field's type, and whether null is a value of its own rather than a way to leave the field out."""
    return {
        name: (_only(field.type), field.required or _takes_null(field.type))
        for name, field in fields_of(struct).items()
    }


def _takes_null(kind: inspect.Type) -> bool:
    return isinstance(kind, inspect.AnyType) or getattr(kind, "includes_none", False)


def _only(kind: inspect.Type) -> inspect.Type:
    found = alternatives(kind)
    return found[0] if len(found) == 1 else kind


def _known(data: dict[Any, Any], struct: type, unknown: list[str], depth: int) -> dict[str, Any]:
    shape = _shape(struct)
    known = {}
    for name, value in data.items():
        if name in shape:
            kind, keeps_null = shape[name]
            if value is not None or keeps_null:
                known[name] = value if type(value) is str else _fitted(value, kind, unknown, depth + 1)
        elif name != "type" or depth > 1:
            if not isinstance(value, str | int | float):
                _check_nesting(value, depth + 1)
            unknown.append(name[:64] if isinstance(name, str) else type(name).__name__)
    return known


def _fitted(value: Any, kind: inspect.Type, unknown: list[str], depth: int) -> Any:
    if isinstance(kind, inspect.StrType):
        return str(value) if type(value) is int and value.bit_length() < 4096 else value
    if isinstance(value, list) and isinstance(kind, inspect.CollectionType):
        if set(map(type, value)) <= {str}:
            return value
        item = _only(kind.item_type)
        return [_fitted(each, item, unknown, depth + 1) for each in value]
    if isinstance(value, list) and isinstance(kind, inspect.TupleType) and len(value) == len(kind.item_types):
        return [
            _fitted(each, item, unknown, depth + 1) for each, item in zip(value, kind.item_types, strict=True)
        ]
    if isinstance(value, dict) and isinstance(kind, inspect.StructType):
        return _known(value, kind.cls, unknown, depth)
    if isinstance(value, dict) and isinstance(kind, inspect.DictType):
        return {str(key) if type(key) is int else key: each for key, each in value.items()}
    return value
