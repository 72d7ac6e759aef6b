"""Damaged input gets a clear refusal: never a crash, a hang or a huge allocation.

MUSTERD_TEST_FUZZ multiplies the number of rounds, and changes the seeds.
"""

# ruff: noqa: PT017

import gzip
import io
import json
import os
import random
import tracemalloc
import zipfile

import msgpack
import openpyxl
import pytest

from musterd.files import Reading, read_events
from musterd.transport.embedded.messages import Messages
from musterd_schemas import codec
from musterd_schemas.config import changed, keys, load_settings
from musterd_schemas.errors import BadEvent, MusterdError, UsageError
from musterd_schemas.settings import PoolSettings

SCALE = int(os.environ.get("MUSTERD_TEST_FUZZ", "1"))
MESSAGES = [
    {
        "id": "t",
        "skills": ["a", "é"],
        "time": "2026-01-05T09:00:00Z",
        "duration": "1h",
        "levels": {"a": 0.5},
        "priority": 1,
    },
    {
        "id": 1,
        "skills": [],
        "social": {"leader": "w", "pair_weights": [["a", "b", 1]], "costs": {"w": {"a": 1}}},
    },
    {"type": "worker", "id": 7, "skills": ["a"], "outsourcing_fee": 4.5, "on_staff": True, "x": [{}]},
    {"id": "t", "skills": [], "ref": {"a": [1]}, "steps": [{"after": "2m"}], "accept_within": "9s"},
    {"type": "task_updated", "id": "t", "ref": [{"a": 1}], "deadline": None, "priority": 1},
    {"type": "worker", "id": "w", "skills": [], "shifts": ["Mon 9:00-17:00"], "timezone": "UTC"},
    {"type": "task_done", "id": "t", "scores": {"w": 1}},
    {"type": "configure", "settings": {"seed": 1, "social": {"cost": "sum"}}, "scope": "pool"},
    {"type": "batch", "id": "b", "tasks": [{"id": "p", "skills": ["a"], "profit": 1}]},
]
ODD_VALUES = [
    *(
        None,
        True,
        -1,
        0,
        2**63,
        2**64 - 1,
        1e308,
        float("nan"),
        float("inf"),
        "",
        " ",
        "\0",
        "x" * 300,
        "1e999",
        "1,200",
        "[",
        "[]",
    ),
    *(
        "0001-01-01T00:00:00+23:00",
        "9999-12-31T23:59:59.9999999Z",
        [],
        [[]],
        [None],
        [1, "a"],
        {},
        {"": {}},
        {"type": "x"},
    ),
]
PACKED_ONLY = [
    b"\xff",
    {1: 2},
    {b"a": 1},
    {None: 1},
    msgpack.ExtType(5, b"x"),
    msgpack.Timestamp(2**40),
    msgpack.Timestamp(0),
]
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"\\{}[],;:|\t\r\n\0=#'%$-.e\xff\xe9\xc1\x81"),
    *(
        b"\xdd\xff\xff\xff\xff",
        b"\xdf\x7f\xff\xff\xff",
        b"\xdb\xff\xff\xff\xff",
        b"9" * 5000,
        b"[" * 3000,
        b"\xef\xbb\xbf",
    ),
    *(b"\\ud800", b"1,200", b"03/04/2026", b"type", b"skills", b"Total", "²٣İ".encode()),
]
TABLE = (
    "Roster\r\nType;ID;Skills;Rate (€);levels;time;Duration (min);on staff;priority;social.costs;settings\r\n"
    'worker;Zoë;"a, b";1.200,50 €;a:0,5|b=80%;25 Jan 2026 2:30 PM +01:00;;yes\r\n'
    'task;t;[\'a\', \'b\'];;;25/01/26;PT1H;;2;"{""w"":{""a"":1}}"\r\n'
    ";u;a|b;;;46047.5;1:30\r\nconfigure;;;;;;;;;;{}\r\n"
)
CELLS = ["id", "skills", "rate", "time", "duration", "levels", "on_staff", "priority", "exclude"]


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, length = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 2, 10, 10_000])
        other = chance.randrange(len(data) + 1)
        data[at : at + length] = chance.choice(
            [b"", chance.randbytes(1), chance.choice(SPLINTERS), data[other : other + 20]]
        )
    return bytes(data)


def twisted(value, chance, odd):
    """The same shape, with a value or two swapped for odd ones."""
    if chance.random() < 0.12:
        return chance.choice(odd)
    if isinstance(value, dict):
        return {key: twisted(each, chance, odd) for key, each in value.items()}
    return [twisted(each, chance, odd) for each in value] if isinstance(value, list) else value


def mutants(chance):
    message = chance.choice(MESSAGES)
    yield json.dumps(twisted(message, chance, ODD_VALUES)).encode()
    yield msgpack.packb(twisted(message, chance, ODD_VALUES + PACKED_ONLY))
    yield damaged(json.dumps(message).encode(), chance)
    yield damaged(msgpack.packb(message), chance)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def rezipped(book, change):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return data.getvalue()


BOOK = workbook([CELLS, ["w", "a|b", 4.5, 46047, "1h", "a:1", True, 1, 5]])


def outcome(path, content, kind="task", **flags):
    """The number of events; any refusal is checked for being short and printable."""
    path.write_bytes(content)
    try:
        records = list(read_events(path, kind, Reading(**flags, on_note=str.encode)))
    except UsageError as error:
        assert path.name in str(error)
        assert len(str(error).encode()) < 4_000
        return 0
    events = [record for record in records if isinstance(record, tuple(codec.EVENT_TYPES.values()))]
    codec.encode_lines(records)
    for event in events:
        assert type(codec.Decoder().decode(codec.encode(event))) is type(event)
    return len(events)


def test_a_message_is_read_or_refused_with_a_short_reason():
    chance, decoder, read = random.Random(1 * SCALE), codec.Decoder(), 0
    for _ in range(3_000 * SCALE):
        for data in mutants(chance):
            try:
                event = decoder.decode(data)
            except BadEvent as error:
                assert 0 < len(error.reason.encode()) < 1_000, data
            else:
                read += 1
                assert decoder.decode(codec.encode(event)) == event, data
                assert decoder.convert(codec.parse(data)) == event, data
    assert read > 1_000


def test_a_followed_stream_gives_the_same_however_it_is_cut():
    def follow(pieces):
        messages, seen = Messages("f", 0, 0), []
        messages.expect(b"".join(pieces))
        try:
            for piece in [*pieces, b""]:
                seen += chunk.in_order() if (chunk := messages.feed(piece)) else ()
        except MusterdError:
            pass
        return codec.encode_lines(seen), messages.offset

    chance = random.Random(2 * SCALE)
    for pack in (lambda message: json.dumps(message).encode() + b"\n", msgpack.packb) * 150 * SCALE:
        data, size = damaged(b"".join(map(pack, MESSAGES)), chance), chance.randint(1, 99)
        assert follow([data]) == follow([data[at : at + size] for at in range(0, len(data), size)])


@pytest.mark.parametrize(
    "original",
    [
        TABLE.encode(),
        TABLE.encode("cp1252"),
        TABLE.encode("utf-16"),
        gzip.compress(TABLE.encode(), mtime=0),
        "\n".join(map(json.dumps, MESSAGES)).encode(),
        json.dumps({"events": MESSAGES}, indent=1).encode(),
        msgpack.packb(MESSAGES),
    ],
    ids=["csv", "cp1252", "utf-16", "gzip", "json lines", "json", "msgpack"],
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, original):
    chance = random.Random(3 * SCALE)
    assert outcome(tmp_path / "f", original) >= 4
    for _ in range(120 * SCALE):
        outcome(tmp_path / "f", damaged(original, chance), chance.choice(["task", "worker", "link", None]))


def test_any_value_in_any_column_is_read_or_refused(tmp_path):
    chance, read = random.Random(4 * SCALE), 0
    texts = [*TABLE.replace("\r\n", ";").split(";"), *map(str, ODD_VALUES)]
    for column in CELLS * SCALE:
        values = [
            damaged(chance.choice(texts).encode(), chance).decode(errors="ignore") for _ in range(150)
        ] + texts
        rows = [{"id": "x", "skills": "a", column: value.replace('"', '""')} for value in values]
        table = "\n".join(",".join(f'"{cell}"' for cell in row) for row in [rows[0], *map(dict.values, rows)])
        objects = [{"id": "x", "skills": "a", column: value} for value in values + ODD_VALUES]
        for kind in ("task", "worker"):
            for content in (
                table.encode(),
                "\n".join(map(json.dumps, objects)).encode(),
                msgpack.packb(objects),
            ):
                read += outcome(
                    tmp_path / "f", content, kind, decimal=chance.choice(["point", "comma"]), date_order="dmy"
                )
    assert read > 1_000


def test_a_damaged_workbook_is_read_or_refused_by_name(tmp_path):
    chance = random.Random(5 * SCALE)
    assert outcome(tmp_path / "f", BOOK) == 1
    for part in ("sheet1", "sheet1", "sharedStrings", "workbook", "styles") * 5 * SCALE:
        outcome(
            tmp_path / "f",
            rezipped(BOOK, lambda name, xml, part=part: damaged(xml, chance) if part in name else xml),
        )
        outcome(tmp_path / "f", damaged(BOOK, chance))


@pytest.mark.parametrize(
    "content",
    [
        lambda: gzip.compress(b"id,skills\n" + b"x" * (60 << 20), 1),
        lambda: gzip.compress(b'{"id":"' + b"x" * (60 << 20), 1),
        lambda: b"id,skills\n" + b'a,"b\n","\n' * 500,
        lambda: b"id,skills,levels\nt,a," + b" " * 500_000 + b"a" * 500_000,
        lambda: b"id,skills," + b"x," * 300_000,
        lambda: b"[" * 1_000_000,
        lambda: b'[{"a":' * 150_000,
        lambda: b"\xdd\xff\xff\xff\xff\x81\xa1a" + b"\xdd\xff\xff\xff\xff" * 1_000,
        lambda: rezipped(BOOK, lambda name, xml: xml + b" " * (40 << 20) if "sheet1" in name else xml),
    ],
    ids=["long line", "long json", "quotes", "pairs", "columns", "brackets", "braces", "lengths", "zip"],
)
def test_input_that_is_built_to_swell_takes_little_memory(tmp_path, content):
    data = content()
    tracemalloc.start()
    try:
        assert outcome(tmp_path / "f", data) <= 1_000
        assert tracemalloc.get_traced_memory()[1] < 32 << 20
    finally:
        tracemalloc.stop()


def test_any_value_for_any_setting_is_taken_or_refused():
    chance, taken = random.Random(6 * SCALE), 0
    for name in keys():
        for value in chance.sample(ODD_VALUES + PACKED_ONLY, 8):
            try:
                taken += bool(load_settings(pairs=[f"{name}={value}"], environ={}))
            except UsageError as error:
                assert name.partition(".")[0] in str(error)
            try:
                taken += bool(changed(PoolSettings(), {name: value}))
            except BadEvent as error:
                assert name.partition(".")[0] in error.reason
    assert taken > 20
