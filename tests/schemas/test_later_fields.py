"""A field that the first release ignored rejects no event of that release; on a new event it does."""

import json
from datetime import UTC, datetime

import msgspec
import pytest

from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import TaskReassigned, TaskUpdated

TASK = {"id": "t", "skills": ["a"], "duration": "5m"}
WORKER = {"type": "worker", "id": "w", "skills": ["a"]}
AWAY = {"type": "worker_away", "id": "w"}
LONGEST = "x" * (limits.REF_BYTES - 2)


def nested(levels):
    return json.loads("[" * levels + "]" * levels)


NOT_JSON = [b"x", datetime(2026, 1, 5, tzinfo=UTC), [float("nan")], {1: 2}, msgspec.msgpack.Ext(1, b"")]
TASK_MISFITS = [
    ("ref", LONGEST + "x", "4,096 bytes"),
    ("ref", nested(limits.NESTING), "nesting limit"),
    *(("ref", value, "only what JSON can") for value in NOT_JSON),
    ("prefer", "email", "must be a list"),
    ("affinity", {"zone": "a"}, "must be text"),
    ("steps", ["open", "close"], "must be an object"),
    ("steps", [{"after": "lunch"}], "no duration"),
    ("steps", [{"name": "x"}], "`steps[0].after` is missing"),
    ("accept_within", "", "no duration"),
    ("accept_within", -1, "at least 0"),
    ("outsource_after", "never", "no duration"),
]
MISFITS = [
    *((TASK, *misfit) for misfit in TASK_MISFITS),
    (WORKER, "shifts", ["Mon 09:00-17:00", "early"], "always on shift: `shifts`: 'early'"),
    (WORKER, "shifts", 3, "must be a list"),
    (WORKER, "timezone", "Europe/Berln", "read in UTC: `timezone`: 'Europe/Berln'"),
    (WORKER, "timezone", 1.5, "read in UTC"),
    (WORKER, "share", 0, "at least 0.001"),
    (AWAY, "until", "Monday", "must be a time"),
    (AWAY, "release", "v2", "true or false"),
]


def ways(data):
    """Each way in that can carry the data."""
    yield lambda decoder: decoder.convert(data)
    yield lambda decoder: decoder.decode(msgspec.msgpack.encode(data))
    if not any(data.get("ref") is value for value in NOT_JSON):
        yield lambda decoder: decoder.decode(codec.encode(data))


@pytest.mark.parametrize(("event", "field", "value", "cause"), MISFITS, ids=lambda each: str(each)[:14])
def test_a_misfit_is_ignored_counted_and_told_of_on_every_way_in(event, field, value, cause):
    told = []
    for way in ways(event | {field: value}):
        decoder = codec.Decoder(lambda *misfit: told.append(misfit))
        assert way(decoder) == codec.Decoder().convert(event)
        assert (decoder.unknown_fields, told[0][0]) == (1, field)
        assert cause in told.pop()[1]
    if not any(value is each for each in NOT_JSON):
        assert codec.decode_tasks([codec.encode(event | {field: value})]) is None


@pytest.mark.parametrize("tag", ["task_updated", "task_reopened"])
def test_on_a_new_event_it_is_a_rejection(tag):
    for field, value, cause in [*TASK_MISFITS, ("duration", "long", "no duration")]:
        for way in ways({"type": tag, "id": "t", field: value}):
            with pytest.raises(BadEvent, match=f"^{tag}: `{field}") as caught:
                way(codec.Decoder())
            assert cause in caught.value.reason


def test_misfits_take_no_other_field_with_them_and_hide_no_fault():
    decoder = codec.Decoder()
    task = decoder.convert(TASK | {"ref": b"", "steps": 1, "accept_within": "x", "affinity": 7, "trace": 1})
    assert (task.affinity, decoder.unknown_fields) == ("7", 4)
    with pytest.raises(BadEvent, match="task: `duration`"):
        decoder.convert(TASK | {"steps": 1, "duration": "x"})


@pytest.mark.parametrize(
    "event",
    [
        *(
            TASK | {"ref": ref}
            for ref in (0, False, "", [], {"a": [None]}, LONGEST, nested(limits.NESTING - 1))
        ),
        TASK | {"steps": [{"after": "2m", "skills": []}], "prefer": ["w"], "accept_within": 0},
        WORKER | {"shifts": ["Sat,Sun 22:00-06:00"], "timezone": "Europe/Berlin", "share": 0.5},
        AWAY | {"until": "2026-01-05T09:00:00Z", "release": True},
        {"type": "task_updated", "id": "t", "ref": None, "deadline": None, "priority": 0, "skills": []},
        {"type": "task_reassigned", "id": "t", "to": "b", "from": "a", "force": True},
    ],
)
def test_what_fits_is_kept_and_survives_being_encoded_again(event):
    for way in ways(event):
        read = way(decoder := codec.Decoder())
        assert json.loads(codec.encode(read)) == {"type": "task"} | event
        assert decoder.convert(msgspec.to_builtins(read)) == read
        assert decoder.unknown_fields == 0


def test_in_a_change_null_removes_only_what_may_be_absent():
    nulls = dict.fromkeys(["skills", "weight", "priority", "ref", "duration", "social", "steps"])
    for way in ways({"type": "task_updated", "id": 1} | nulls):
        assert way(codec.Decoder()) == TaskUpdated(id="1", ref=None, duration=None, social=None, steps=None)


def test_integers_name_the_workers_of_a_reassignment():
    event = codec.Decoder().convert({"type": "task_reassigned", "id": 1, "to": 2, "from": 3, "force": None})
    assert event == TaskReassigned(id="1", to="2", from_="3")
