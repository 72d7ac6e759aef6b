import random
from pathlib import Path

import msgspec
import pytest

from musterd.transport import checkpoint
from musterd.transport.checkpoint import Checkpoint, Digest
from musterd.transport.kafka.cluster.layout import Pin
from musterd.transport.kafka.recovery.receipt import Receipt, fingerprint
from musterd_schemas.errors import BadSnapshot, NewerSnapshot
from musterd_schemas.settings import PoolSettings

GOLDEN = Path(__file__).with_name("golden")
DIGEST = Digest().plus([b'{"seq":1}', b'{"seq":2}'])
SAMPLE = Checkpoint(source="topic-id", offset=42, digest=DIGEST, engine=b"\0engine", marks={"published": 7})


def test_format_1_is_read_and_written_as_it_always_was():
    data = (GOLDEN / "format-1.checkpoint").read_bytes()
    assert Checkpoint.decode(data) == SAMPLE
    assert SAMPLE.encode() == data


def test_the_receipt_and_the_layout_in_kafka_are_read_and_written_as_they_always_were():
    receipt, pin = (GOLDEN / "kafka-1.jsonl").read_text().splitlines()
    expected = Receipt(digest=DIGEST, published=7, homes=6, settings=fingerprint(PoolSettings(seed=3)))
    assert (Receipt.decode(receipt), expected.encode()) == (expected, receipt)
    assert msgspec.json.decode(pin, type=Pin) == Pin(1, "topic-id", 6, 3, 2)


def test_an_offset_committed_by_another_tool_has_no_receipt():
    assert [Receipt.decode(text) for text in (None, "", "by hand", '{"v":1}')] == [None] * 4
    with pytest.raises(NewerSnapshot):
        Receipt.decode('{"v":2}')


def test_every_cut_and_every_flipped_bit_is_damage_and_never_a_newer_format():
    data = SAMPLE.encode()
    cut = [data[:length] for length in range(len(data))]
    flipped = [(int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    for damaged in (*cut, *flipped, data + b"\0"):
        with pytest.raises(BadSnapshot) as refusal:
            Checkpoint.decode(damaged)
        assert not isinstance(refusal.value, NewerSnapshot)


def test_nonsense_under_a_right_checksum_is_refused(monkeypatch):
    chance = random.Random(0)
    bodies = [b"\x91" * 100_000, b"\xdd\xff\xff\xff\xff", *(chance.randbytes(size) for size in range(300))]
    for body in bodies:
        monkeypatch.setattr(msgspec.msgpack, "encode", lambda _, body=body: body)
        with pytest.raises(BadSnapshot):
            Checkpoint.decode(SAMPLE.encode())


def test_a_later_format_is_told_from_damage(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "VERSION", 2)
        data = SAMPLE.encode()
    with pytest.raises(NewerSnapshot, match="format 2"):
        Checkpoint.decode(data)


def test_a_digest_depends_on_the_order_but_not_on_the_batches():
    assert Digest().plus([b"a", b"b", b"c"]) == Digest().plus([b"a"]).plus([]).plus([b"b", b"c"])
    assert Digest().plus([b"a", b"b"]) != Digest().plus([b"b", b"a"])
