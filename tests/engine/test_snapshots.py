import json
import struct
import zlib
from pathlib import Path
from random import Random

import msgspec
import pytest

from musterd.engine import Engine
from musterd_schemas.errors import BadSnapshot, NewerSnapshot
from musterd_state import snapshot
from tests.engine.busy_stream import busy_stream
from tests.markets import POLICIES, as_bytes, engine

GOLDEN = Path(__file__).parent / "golden"
EVENTS = busy_stream(1)
HALF = 2 * len(EVENTS) // 3


def halfway(staffing="auto"):
    running = engine(staffing=staffing)
    running.apply(EVENTS[:HALF])
    return running


def summary(running):
    return {
        pool: {
            "totals": msgspec.to_builtins(running.totals(pool)),
            "queue": [task.id for task in running.queue(pool, 99)],
            "open": running.workforce(pool).open.tolist(),
            "staff": running.workforce(pool).on_staff.tolist(),
        }
        for pool in running.pools()
    }


@pytest.mark.parametrize("staffing", POLICIES)
def test_a_restored_engine_goes_on_as_the_first_would(staffing):
    first = halfway(staffing)
    second = Engine.restore(first.snapshot())
    assert as_bytes(second.apply(EVENTS[HALF:])) == as_bytes(first.apply(EVENTS[HALF:]))


@pytest.mark.parametrize("staffing", ["adaptive", "tfo", "always-hire"])
@pytest.mark.parametrize("version", range(1, snapshot.VERSION + 1))
def test_every_released_format_opens_whole(version, staffing):
    """A golden file is `halfway(staffing).snapshot()` of its day, and is never made again.

    For format 2, `max_time_ahead` was then set to 1h in the defaults, and to `off` in the pool `plain`.
    """
    stored = (GOLDEN / f"v{version}-{staffing}.snapshot").read_bytes()
    restored = Engine.restore(stored)
    expected = json.loads((GOLDEN / f"v{version}-{staffing}.json").read_text())
    if version < 4:
        # This pool has capacities, so its shadows were estimates, which are not shown.
        expected["default"]["totals"]["shadows"] = {}
    assert summary(restored) == expected
    assert restored.apply(EVENTS[HALF:])
    again = Engine.restore(stored).snapshot()
    assert Engine.restore(again).snapshot() == again
    assert (stored[8], again == stored) == (version, version == snapshot.VERSION)


def test_any_flipped_bit_or_cut_is_noticed():
    whole, random = halfway().snapshot(), Random(0)
    for place in [*range(32), *random.sample(range(len(whole)), 200)]:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << random.randrange(8)
        for damaged in (bytes(flipped), whole[:place]):
            with pytest.raises(BadSnapshot) as error:
                Engine.restore(damaged)
            assert not isinstance(error.value, NewerSnapshot)


def sealed(body, version=snapshot.VERSION):
    return struct.pack("<8sIIQ", b"musterd\0", version, zlib.crc32(body, version), len(body)) + body


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(NewerSnapshot, match="upgrade"):
        Engine.restore(sealed(b"\x80", snapshot.VERSION + 1))


def mutated(value, random):
    """One leaf or branch, anywhere, made wrong."""
    if isinstance(value, dict | list) and value and random.random() < 0.93:
        key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = mutated(value[key], random)
        return value
    if isinstance(value, bytes) and value and random.random() < 0.85:
        changed = bytearray(value)
        changed[random.randrange(len(value))] = random.choice([0, 1, 48, 57, 127, 255, random.randrange(256)])
        return bytes(changed)
    return random.choice(
        [None, -1, 2**63, 1e300, float("nan"), "", "x", b"", b"\xdd\xff\xff\xff\xff", [], {}, [[]]]
    )


def test_damage_behind_a_good_checksum_is_refused_or_harmless():
    whole, random, refused = halfway().snapshot(), Random(0), 0
    for _ in range(500):
        body = msgspec.msgpack.encode(mutated(snapshot.unseal(whole), random))
        try:
            restored = Engine.restore(sealed(body))
        except BadSnapshot:
            refused += 1
        else:
            restored.apply(EVENTS[HALF : HALF + 15])
            summary(restored)
    assert 100 < refused < 500


@pytest.mark.parametrize("body", [b"", b"\xdd\xff\xff\xff\xff", b"\xdf\xff\xff\xff\xff", b"\x91" * 100_000])
def test_a_body_that_claims_too_much_is_refused(body):
    with pytest.raises(BadSnapshot):
        Engine.restore(sealed(body))
