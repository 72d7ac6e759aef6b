"""Each limit holds at its value, and one step past it is refused by name."""

import json
import os

import msgpack
import pytest

from musterd.engine import Engine
from musterd.files import Reading, read_events
from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.events import Task, Worker, WorkerLeft
from musterd_schemas.outputs import Refusal
from musterd_schemas.rejected import Rejected
from musterd_schemas.settings import PoolSettings

PACKS = {"json": lambda data: json.dumps(data, ensure_ascii=False).encode(), "msgpack": msgpack.packb}


def names(count):
    return [f"s{number}" for number in range(count)]


def nested(depth):
    return [nested(depth - 1)] if depth else 0


def worker(**fields):
    return {"type": "worker", "id": "w", "skills": [], **fields}


# The message at a given figure, the limit, the figure past it, and how the reason names the limit.
MESSAGES = {
    "nesting": (lambda n: {"id": "t", "skills": [], "x": nested(n - 1)}, 16, 17, "nesting limit of 16"),
    "nesting in an object": (
        lambda n: {"id": "t", "skills": [], "social": {"x": nested(n - 2)}},
        16,
        17,
        "nesting",
    ),
    "nesting in settings": (
        lambda n: {"type": "configure", "settings": {"x": nested(n - 2)}},
        16,
        17,
        "nesting",
    ),
    "id": (lambda n: {"id": "é" * n, "skills": []}, 256, 257, "`id` is past the limit of 256 characters"),
    "skill": (lambda n: {"id": "t", "skills": ["字" * n]}, 256, 257, "256 characters"),
    "pool": (lambda n: {"id": "t", "skills": [], "pool": "p" * n}, 256, 257, "256 characters"),
    "task's skills": (
        lambda n: {"id": "t", "skills": names(n)},
        1_000,
        1_001,
        "`skills` is past the limit of 1,000",
    ),
    "worker's skills": (lambda n: worker(skills=names(n)), 10_000, 10_001, "limit of 10,000"),
    "largest fee": (lambda n: worker(outsourcing_fee=n), 1e9, 1e9 + 0.001, "at most 1,000,000,000"),
    "largest hiring fee": (lambda n: worker(hiring_fee=n), 10**9, 10**9 + 1, "at most 1,000,000,000"),
    "smallest salary": (lambda n: worker(salary=n), 0, -1e-9, "at least 0"),
}


def refusal(data):
    with pytest.raises(BadEvent) as caught:
        codec.Decoder().decode(data)
    assert caught.value.code == "limit"
    return caught.value.reason


def refusals(engine, events):
    return [output for output in engine.apply(events) if isinstance(output, Refusal)]


@pytest.fixture
def engine():
    return Engine(PoolSettings(staffing="always-outsource"))


@pytest.mark.parametrize("pack", PACKS)
@pytest.mark.parametrize("limit", MESSAGES)
def test_a_message_at_a_limit_is_read_and_one_past_it_is_refused(pack, limit):
    message, at, past, words = MESSAGES[limit]
    assert codec.Decoder().decode(PACKS[pack](message(at)))
    assert words in refusal(PACKS[pack](message(past)))


@pytest.mark.parametrize("amount", [float("nan"), float("inf"), float("-inf")])
def test_amounts_are_finite(amount):
    assert "finite" in refusal(msgpack.packb(worker(salary=amount)))
    with pytest.raises(BadEvent, match="finite"):
        codec.Decoder().decode(json.dumps(worker(salary=amount)).encode())


def test_a_number_too_long_for_any_type_is_past_the_limit():
    for number in (b"1e999", b"9" * 400, b"9" * 100_000):
        assert "limit" in refusal(b'{"type":"worker","id":"w","skills":[],"salary":%s}' % number)


def test_nesting_that_would_exhaust_the_stack_is_refused():
    assert "nesting" in refusal(b'{"x":' + b"[" * 900_000)
    assert "nesting" in refusal(
        b'{"type":"configure","settings":{"x":' + b"[" * 400_000 + b"]" * 400_000 + b"}}"
    )
    assert "nesting" in refusal(b"\x81\xa1x" + b"\x91" * 900_000)


def of_size(pack, size):
    overhead = len(PACKS[pack]({"id": "t", "skills": [], "x": "x" * 100_000})) - 100_000
    return PACKS[pack]({"id": "t", "skills": [], "x": "x" * (size - overhead)})


@pytest.mark.parametrize("pack", PACKS)
def test_a_message_may_have_one_mebibyte(pack):
    assert codec.Decoder().decode(of_size(pack, 1 << 20)).id == "t"
    assert "1 MiB" in refusal(of_size(pack, (1 << 20) + 1))


@pytest.mark.parametrize(
    ("head", "record", "end"),
    [
        (b"", lambda size: of_size("json", size), b"\r\n"),
        (b"", lambda size: b'{"id":"t","skills":[]}'.ljust(size), b"\n"),
        (b"", lambda size: of_size("msgpack", size), b""),
        (b"id,skills,x\n", lambda size: b"t,a,".ljust(size, b"x"), b"\n"),
    ],
    ids=["json", "plain json", "msgpack", "csv"],
)
def test_so_may_a_record_in_a_file(tmp_path, head, record, end):
    (tmp_path / "f").write_bytes(
        head + b"".join(record(size) + end for size in (1 << 20, (1 << 20) + 1, 1 << 20))
    )
    records = list(read_events(tmp_path / "f", reading=Reading(on_note=len)))
    assert list(map(type, records)) == [Task, Rejected, Task]
    assert "1 MiB" in records[1].reason


def test_an_endless_record_in_a_json_array_stops_the_file(tmp_path):
    (tmp_path / "f").write_bytes(b'[{"id":"' + b"x" * (3 << 20))
    with pytest.raises(UsageError, match="1 MiB"):
        list(read_events(tmp_path / "f"))


def test_a_table_has_the_same_limits_and_names_the_column(tmp_path):
    rows = [
        f"{'w' * 256},{'|'.join(names(10_000))},1000000000",
        f"{'w' * 257},a,1",
        f"w,{'|'.join(names(10_001))},1",
        "w,a,1000000001",
    ]
    (tmp_path / "f").write_text("\n".join(["id,skills,rate", *rows]))
    first, *others = read_events(tmp_path / "f", "worker")
    assert isinstance(first, Worker)
    assert [(other.code, other.column) for other in others] == [
        ("limit", "A (id)"),
        ("limit", "B (skills)"),
        ("limit", "C (rate)"),
    ]


def test_the_engine_staffs_the_largest_task_with_the_largest_worker_at_the_largest_fee(engine):
    largest = Worker(id="w" * 256, skills=names(10_000), outsourcing_fee=limits.AMOUNT)
    [record] = engine.apply([largest, Task(id="t", skills=names(1_000))])
    assert (record.status, len(record.team[0].skills), record.cost.outsourcing) == ("assigned", 1_000, 1e9)


@pytest.mark.parametrize(("kind", "limit"), [(Task, 1_000), (Worker, 10_000)])
def test_skills_named_only_in_levels_count_too(engine, kind, limit):
    assert not refusals(engine, [kind(id="at", skills=["a"], levels=dict.fromkeys(names(limit - 1), 1))])
    [past] = refusals(engine, [kind(id="past", skills=["a"], levels=dict.fromkeys(names(limit), 1))])
    assert (past.code, f"{limit:,}" in past.reason) == ("limit", True)


def test_a_pool_holds_so_many_workers(engine, monkeypatch):
    assert limits.WORKERS_PER_POOL == 1_000_000
    # A million take too long for every run; `test_a_pool_holds_a_million_workers` has them.
    monkeypatch.setattr(limits, "WORKERS_PER_POOL", 1_000)
    fill(engine, 1_000)


@pytest.mark.skipif(not os.environ.get("MUSTERD_TEST_SLOW"), reason="slow: set MUSTERD_TEST_SLOW=1")
def test_a_pool_holds_a_million_workers(engine):
    fill(engine, 1_000_000)


def fill(engine, limit):
    for start in range(0, limit, 1_000):
        assert not refusals(engine, [Worker(id=f"w{start + n}", skills=[f"s{n}"]) for n in range(1_000)])
    [past] = refusals(engine, [Worker(id="w0", skills=["a"]), Worker(id="more", skills=["a"])])
    assert (past.index, past.code, f"{limit:,} workers a pool" in past.reason) == (1, "limit", True)
    assert not refusals(
        engine, [WorkerLeft(id="w1"), Worker(id="more", skills=["a"]), Task(id="t", skills=["a"])]
    )
    assert engine.totals("default").workers == limit


def test_a_partition_holds_ten_thousand_pools(engine):
    [past] = refusals(engine, [Worker(id="w", skills=[], pool=pool) for pool in [*names(10_001), "s0"]])
    assert (past.index, past.code, "10,000 pools" in past.reason) == (10_000, "limit", True)
    assert len(engine.pools()) == 10_000


def test_a_task_id_is_a_duplicate_among_the_last_hundred_thousand(engine):
    assert not refusals(engine, [Task(id=name, skills=[]) for name in names(100_000)])
    [at] = refusals(engine, [Task(id="s0", skills=[]), Task(id="s0", skills=[], pool="other")])
    assert (at.index, at.code, "s0" in at.reason) == (0, "duplicate", True)
    assert not refusals(engine, [Task(id="one more", skills=[]), Task(id="s0", skills=[])])
