import base64
import json
from datetime import UTC, datetime

import msgpack
import pytest

from musterd_schemas import codec
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Configure, Task, TaskDone, Worker
from musterd_schemas.rejected import RECORD_BYTES, Rejected
from musterd_schemas.social import Link

both_formats = pytest.mark.parametrize(
    "pack", [lambda data: json.dumps(data).encode(), msgpack.packb], ids=["json", "msgpack"]
)


def refusal(data):
    with pytest.raises(BadEvent) as caught:
        codec.Decoder().decode(data)
    return caught.value


@both_formats
@pytest.mark.parametrize(
    ("data", "event"),
    [
        ({"id": "t", "skills": ["a"]}, Task(id="t", skills=["a"])),
        ({"type": None, "id": "t", "skills": [], "weight": None}, Task(id="t", skills=[])),
        (
            {"id": 7, "skills": [1, "b"], "pool": 3, "exclude": [4]},
            Task(id="7", skills=["1", "b"], pool="3", exclude=["4"]),
        ),
        ({"salary": 4, "skills": [], "id": "w", "type": "worker"}, Worker(id="w", skills=[], salary=4)),
        ({"type": "link", "a": 1, "b": 2, "distance": None}, Link(a="1", b="2", distance=None)),
        ({"type": "task_done", "id": 1, "scores": {2: 5}}, TaskDone(id="1", scores={"2": 5})),
        ({"type": "configure", "settings": {"seed": 1}}, Configure(settings={"seed": 1})),
        (
            {"id": "t", "skills": [], "time": "2026-01-05T10:00:00+01:00"},
            Task(id="t", skills=[], time=datetime(2026, 1, 5, 9, tzinfo=UTC)),
        ),
    ],
)
def test_both_formats_give_the_same_event_and_it_survives_encoding(pack, data, event):
    decoder = codec.Decoder()
    assert decoder.decode(pack(data)) == event
    assert decoder.decode(codec.encode(event)) == event
    assert decoder.unknown_fields == 0


def test_a_messagepack_timestamp_is_a_time():
    time = datetime(2026, 1, 5, tzinfo=UTC)
    for extra in ({}, {"x": 1}):
        assert (
            codec.Decoder()
            .decode(msgpack.packb({"id": "t", "skills": [], "time": time, **extra}, datetime=True))
            .time
            == time
        )


@pytest.mark.parametrize("padding", [b" \n", b"\xef\xbb\xbf"])
def test_json_may_start_with_space_or_a_byte_order_mark(padding):
    assert codec.Decoder().decode(padding + b'{"id":"t","skills":[]}\r\n').id == "t"


@both_formats
def test_unknown_fields_are_ignored_and_counted_at_any_depth(pack):
    decoder = codec.Decoder()
    event = decoder.decode(
        pack({"id": "t", "skills": [], "trace": {"a": [1]}, "social": {"leader": 5, "mood": 1}})
    )
    decoder.decode(
        pack({"type": "batch", "id": "b", "tasks": [{"id": 1, "skills": ["a"], "profit": 1, "trace": 0}]})
    )
    assert event.social.leader == "5"
    assert decoder.unknown_fields == 3
    assert decoder.unknown_names == {"trace": 2, "mood": 1}


def test_the_names_of_unknown_fields_take_bounded_memory():
    decoder = codec.Decoder()
    for number in range(500):
        decoder.convert({"id": "t", "skills": [], f"x{number}": 1})
    assert decoder.unknown_fields == 500
    assert len(decoder.unknown_names) < 50


@both_formats
@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        ({"skills": []}, "invalid", "`id` is missing"),
        ({"id": "", "skills": []}, "invalid", "`id` is empty"),
        ({"id": True, "skills": []}, "invalid", "`id` must be text, not true or false"),
        ({"id": 1.5, "skills": []}, "invalid", "`id` must be text, not a number"),
        ({"id": "t", "skils": []}, "invalid", "is 'skils' a slip"),
        ({"id": "t", "skills": "a"}, "invalid", "`skills` must be a list, not text"),
        ({"id": "t", "skills": ["a", None]}, "invalid", "`skills[1]` must be text"),
        ({"id": "t", "skills": [], "time": "today"}, "invalid", "such as 2026-01-05T09:00:00Z"),
        ({"id": "t", "skills": [], "time": 1767603600}, "invalid", "such as 2026-01-05T09:00:00Z"),
        ({"id": "t", "skills": [], "duration": "soon"}, "invalid", "'soon' is no duration"),
        ({"id": "t", "skills": [], "levels": {"a": 2}}, "limit", "`levels` has a value that is past"),
        ({"type": "wroker", "id": "w"}, "unknown_type", "did you mean `worker`?"),
        ({"type": 5}, "unknown_type", "use one of task, worker"),
        ({"type": "configure", "settings": {}, "scope": "default"}, "invalid", "did you mean `defaults`?"),
    ],
)
def test_a_reason_names_the_field_and_the_cure(pack, data, code, words):
    error = refusal(pack(data))
    assert error.code == code
    assert words in error.reason


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (None, "empty"),
        (b"", "empty"),
        (b"hello", "not JSON"),
        (b'{"id":"t"', "not JSON"),
        (b"[1]", "an event is an object"),
        (b'{"id":"caf\xe9","skills":[]}', "not UTF-8"),
        (b'{"id":"\\ud800","skills":[]}', "not JSON"),
        (b"\x82\xa2id", "not MessagePack"),
        (b'\0\0\0\0\x01{"id":"t","skills":[]}', "schema registry"),
    ],
)
def test_bytes_that_are_no_message_are_malformed(data, words):
    error = refusal(data)
    assert error.code == "malformed"
    assert words in error.reason


@pytest.mark.parametrize("value", [b"bytes", float("nan"), msgpack.ExtType(1, b"x"), {1: 2}])
def test_settings_that_a_json_log_could_not_hold_are_refused(value):
    assert (
        "only what JSON can"
        in refusal(msgpack.packb({"type": "configure", "settings": {"seed": value}})).reason
    )


def test_the_fast_path_takes_only_what_the_decoder_reads_the_same():
    good = [b'{"id":"t","skills":["a"]}', b'{"type":"task","id":"u","skills":[],"duration":"1h"}']
    assert codec.decode_tasks(good) == [codec.Decoder().decode(line) for line in good]
    for other in (
        b"",
        b'{"id":"t","skills":[],"duration":"x"}',
        b'{"type":"worker","id":"w","skills":[]}',
        good[0] * 2,
    ):
        assert codec.decode_tasks([*good, other]) is None


def test_a_rejected_record_keeps_its_bytes_cut_to_fit():
    text = Rejected.of("limit", "why", b"a" + "é".encode() * RECORD_BYTES, topic="t", partition=0, offset=0)
    assert (text.encoding, text.size) == ("utf-8", 2 * RECORD_BYTES + 1)
    assert text.record == "a" + "é" * (RECORD_BYTES // 2 - 1)
    assert str(text) == "t, partition 0, offset 0: why"
    assert json.loads(codec.encode(text))["offset"] == 0

    binary = Rejected.of("malformed", "why", b"\x81\xff", file="f\udcff", number=2)
    assert base64.b64decode(json.loads(codec.encode(binary))["record"]) == b"\x81\xff"
    assert str(binary) == "f\\udcff, record 2: why"
