"""Cuts JSON documents and MessagePack files into records, in constant memory."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import msgpack

from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent, UsageError

_STRING = rb'"(?:[^"\\\n]++|\\.)*+"'


def _object_pattern() -> bytes:
    pattern = b"(?!)"
    # Well past the nesting limit, so that the codec is the one to refuse a record, and the next is found.
    for _ in range(4 * limits.NESTING):
        pattern = rb'\{(?:[^{}"]++|' + _STRING + b"|" + pattern + rb")*+\}"
    return pattern


_OBJECT = _object_pattern()
_ASIDES = rb"(?:\s++|(?://|#|```)[^\r\n]*+[\r\n])*+"
_GAP = re.compile(rb"(?:[\s,]++|(?://|#|```)[^\r\n]*+(?:[\r\n]|\Z))*+")
_SCALAR = re.compile(_STRING + rb'|[^\s,{}\[\]"]++')
_LIST_KEYS = (
    b"workers|tasks|links|scores|events|data|items|records|results?|rows|value|nodes|"
    b"issues|tickets|incidents|cases|calls|conversations|workitems|employees|agents|people|staff"
)
_BEFORE_LIST = _STRING + rb'|[\w.+-]++|\{(?:[^{}"]++|' + _STRING + rb")*+\}"
_WRAPPER = re.compile(
    rb"\{(?:\s*+" + _STRING + rb"\s*+:\s*+(?:" + _BEFORE_LIST + rb")\s*+,)*?\s*+"
    rb'"(?i:' + _LIST_KEYS + rb')"\s*+:\s*+(?=\[\s*+[{\]])'
)
_PACKED = re.compile(
    rb"(?s:(?:[\x91-\x9f]|\xdc..|\xdd....)?(?:[\x81-\x8f]|\xde..|\xdf....)[\xa1-\xbf][A-Za-z_$@])"
)


class Records(NamedTuple):
    """Each record's bytes, and its line or number."""

    raws: list[bytes]
    places: Sequence[int]


def is_messagepack(head: bytes) -> bool:
    return bool(_PACKED.match(head))


def is_json(head: bytes) -> bool:
    return bool(
        re.match(_ASIDES + rb"(?:\{|\[\s*+(?:[{\]]|\Z))", head)
        or re.search(rb'^\{\s*"', head[:4096], re.MULTILINE)
    )


def is_array(head: bytes) -> bool:
    """Whether JSON is one array, bare or under a key such as `tasks`."""
    text = _past_asides(head)
    return bool(re.match(rb"\[\s*+(?:[{\]]|\Z)", text) or _wrapper(text, 0))


def is_document(head: bytes) -> bool:
    """Whether JSON is an array, or objects over several lines, rather than one object a line."""
    if is_array(head):
        return True
    first, second = [*_past_asides(head).splitlines()[:2], b"", b""][:2]
    with suppress(BadEvent):
        codec.parse(first or b" ")
        return False
    if found := re.match(_OBJECT, first):
        return bool(re.match(rb"[\s,]*+\{", first[found.end() :]))
    return first.strip() == b"{" or (first.startswith(b"{") and bool(re.match(rb'\s*+["}]', second)))


def document_records(blocks: Iterable[bytes], file: str, by_line: bool) -> Iterator[Records]:
    """The objects of an array, of an array under a key such as `tasks`, or simply one after another."""
    match_object = re.compile(_OBJECT).match
    buffer, line, count, depth, wrapped = b"", 1, 0, 0, False
    for block in _with_end(blocks):
        buffer += block or b""
        raws: list[bytes] = []
        places: list[int] = []
        position = counted = 0
        while (gap := _GAP.match(buffer, position)) and gap.end() < len(buffer):
            position = gap.end()
            mark = buffer[position : position + 1]
            line, counted = line + buffer.count(b"\n", counted, position), position
            if not count and not depth and not wrapped and (wrapper := _wrapper(buffer, position)):
                position, wrapped = wrapper.end(), True
                continue
            if wrapped and not depth and mark != b"[":
                _check_rest(buffer[position:], file, line)
                yield Records(raws, places)
                return
            if mark in b"[]" and (depth or mark == b"["):
                position, depth = position + 1, depth + (1 if mark == b"[" else -1)
                continue
            found = match_object(buffer, position) or _SCALAR.match(buffer, position)
            if not found or (block is not None and mark != b"{" and found.end() == len(buffer)):
                break
            count, position = count + 1, found.end()
            raws.append(found[0])
            places.append(line if by_line else count)
        else:
            # Hold back a comment that the block has cut.
            position = max(position, buffer.rfind(b"\n") + 1) if block is not None else len(buffer)
        line, buffer = line + buffer.count(b"\n", counted, position), buffer[position:]
        yield Records(raws, places)
        if len(buffer) > limits.MESSAGE_BYTES or (block is None and (buffer or depth)):
            where = f"line {line}" if by_line else f"record {count + 1}"
            cause = (
                "breaks off"
                if block is None
                else "has a record past the limit of 1 MiB, or a stray quote or brace,"
            )
            raise UsageError(f"{file}, {where}: the JSON {cause} here, so the rest cannot be read: mend it")


def packed_records(blocks: Iterable[bytes], file: str) -> Iterator[Records]:
    """Maps one after another, or in one array."""
    buffer, count, promised = b"", 0, None
    for block in _with_end(blocks):
        buffer += block or b""
        if promised is None and buffer:
            promised, buffer = _array_header(buffer)
        raws, used, fault = split_packed(buffer)
        yield Records(raws, range(count + 1, count + 1 + len(raws)))
        buffer, count = buffer[used:], count + len(raws)
        if not fault and block is None and (buffer or count < (promised or 0)):
            fault = "breaks off"
        if fault:
            raise UsageError(
                f"{file}, record {count + 1}: the MessagePack {fault} here, so the rest cannot be read: "
                "write the file anew"
            )


def split_packed(data: bytes) -> tuple[list[bytes], int, str]:
    """The whole values at the start of `data`, how many bytes they take, and what is wrong after them."""
    unpacker = msgpack.Unpacker(max_buffer_size=len(data) + 1024)
    unpacker.feed(data)
    raws, used = [], 0
    try:
        while True:
            unpacker.skip()
            raws.append(data[used : unpacker.tell()])
            used = unpacker.tell()
    except msgpack.OutOfData:
        too_large = len(data) - used > limits.MESSAGE_BYTES
        return raws, used, "has a record past the limit of 1 MiB" if too_large else ""
    except ValueError:
        return raws, used, "is damaged, or nested too deeply,"


def _array_header(data: bytes) -> tuple[int, bytes]:
    """How many values an array at the start has, and what follows its header."""
    if 0x90 <= data[0] <= 0x9F:
        return data[0] - 0x90, data[1:]
    end = {0xDC: 3, 0xDD: 5}.get(data[0], 0)
    return int.from_bytes(data[1:end]), data[end:]


def _past_asides(head: bytes) -> bytes:
    start = re.match(_ASIDES, head)
    assert start
    return head[start.end() :]


def _with_end(blocks: Iterable[bytes]) -> Iterator[bytes | None]:
    yield from blocks
    yield None


def _wrapper(text: bytes, position: int) -> re.Match[bytes] | None:
    """The start of `{"tasks": [...]}`, unless that is an event itself, as a batch is."""
    found = _WRAPPER.match(text, position)
    if found and (whole := re.compile(_OBJECT).match(text, position)):
        try:
            return None if {"type", "id"} & set(codec.parse(whole[0])) else found  # type: ignore[call-overload]
        except BadEvent:
            return found
    return None if found and re.search(rb'"(type|id)"\s*:', found[0]) else found


def _check_rest(rest: bytes, file: str, line: int) -> None:
    if re.search(rb"\[\s*\{", rest):
        raise UsageError(
            f"{file}, line {line}: a second list of records follows: put each in a file of its own"
        )
