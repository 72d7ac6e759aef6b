"""Tables are put in time order, and streams of messages are not."""

import json
import random
import tracemalloc
from contextlib import ExitStack

import pytest

from musterd.files import Reading, ordering, read_chunks, spill
from musterd.transport.embedded.feed import Feed
from musterd_schemas.errors import UsageError

HEADER = "id,skills,time\n"


def row(number):
    return f"t{number},a,{1_800_000_000 + number}\n"


@pytest.fixture
def small_runs(monkeypatch):
    monkeypatch.setattr(spill, "_RUN_BYTES", 2_000)
    monkeypatch.setattr(spill, "_BLOCK_BYTES", 500)
    monkeypatch.setattr(spill, "_MERGED_AT_ONCE", 3)
    monkeypatch.setattr(ordering, "_CHUNK_BYTES", 500)


def test_a_table_is_sorted_stably(read):
    outcome = read(
        HEADER + "c,a,2026-01-05 10:00\nd,a,\nbad,a,x\nb,a,2026-01-05 10:00+01:00\na,a,2026-01-05 09:00\n",
        "task",
    )
    assert [task.id for task in outcome.events] == ["b", "a", "c", "d"]
    assert outcome.events[0].time.isoformat() == "2026-01-05T10:00:00+01:00"
    assert [rejected[:13] for rejected in outcome.rejected] == ["f.csv, line 4"]
    assert "put in time order, as line 5 is older" in outcome.notes


def test_an_array_is_sorted_and_a_stream_is_not(read):
    tasks = [{"id": day, "skills": ["a"], "time": f"2026-01-{day}T09:00:00Z"} for day in ("20", "13")]
    assert read(json.dumps({"tasks": tasks}), "task").column("id") == ["13", "20"]
    assert read("\n".join(map(json.dumps, tasks)), "task").column("id") == ["20", "13"]


@pytest.mark.parametrize(
    "table",
    [
        "type,id,skills,time\ntask,u,a,2026-01-20\ntask,t,a,2026-01-13\ntask_done,t,,2026-01-14\n",
        "pool,id,skills,time\np,u,a,2026-01-20\nq,t,a,2026-01-13\nq,t,a,2026-01-14\n",
    ],
    ids=["mixed events", "each pool in order"],
)
def test_what_keeps_its_order(read, table):
    outcome = read(table, "task")
    assert (outcome.column("id"), outcome.notes) == (["u", "t", "t"], "")


def test_what_stands_above_a_break_is_still_given(tmp_path):
    (tmp_path / "f").write_text('[{"id":"t","skills":[],"time":"2026-01-05T09:00:00Z"},{"id":')
    seen = []
    with pytest.raises(UsageError, match="breaks off"):
        seen.extend(task.id for chunk in read_chunks(tmp_path / "f") for task in chunk.events)
    assert seen == ["t"]


def test_many_runs_are_merged(read, small_runs):
    numbers = random.Random(1).sample(range(300), 300)
    assert read(HEADER + "".join(map(row, numbers)), "task").column("id") == [f"t{n}" for n in range(300)]


@pytest.mark.parametrize("heading", ["note", "status"], ids=["sorted", "folded"])
def test_sorting_and_folding_take_constant_memory(tmp_path, monkeypatch, heading):
    monkeypatch.setattr(spill, "_RUN_BYTES", 1 << 18)

    def peak(count):
        skills = "|".join(letter * 250 for letter in "abcd")
        rows = (f"t{n // 2},{skills},2026-01-05T09:00:00.{n:06}Z,open\n" for n in range(count, 0, -1))
        (tmp_path / "f").write_text(f"id,skills,time,{heading}\n" + "".join(rows))
        tracemalloc.start()
        try:
            assert sum(
                len(chunk.events) for chunk in read_chunks(tmp_path / "f", "task", Reading(on_note=len))
            )
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(6_000) < 1.3 * peak(2_400)


def fed(path, marks, most=None):
    """The ids and rejected lines of the first chunks that the embedded mode reads. `marks` move with them."""
    seen = []
    with ExitStack() as cleanup:
        feed = Feed(str(path), dict(marks), Reading(on_note=len), cleanup)
        while most != 0 and (chunk := feed.read(0)):
            seen += [task.id for task in chunk.events] + [rejected.line for rejected in chunk.rejected]
            marks |= feed.marks()
            most = most and most - 1
    return seen


@pytest.mark.parametrize("chunks", [1, 2, 4, None])
def test_a_sorted_table_is_resumed_even_if_it_has_grown(tmp_path, small_runs, chunks):
    path, marks = tmp_path / "f", {}
    path.write_text(HEADER + "bad,a,x\n" + "".join(map(row, range(40, 0, -2))))
    seen = fed(path, marks, chunks)
    with path.open("a") as file:
        file.writelines(map(row, (41, 1, 21)))
    seen += fed(path, marks, 1) + fed(path, marks)
    assert seen == [2, *(f"t{n}" for n in (*range(2, 41, 2), 1, 21, 41))]
    assert fed(path, marks) == []


def test_a_table_that_an_older_release_left_off_is_resumed(tmp_path):
    path, marks = tmp_path / "f", {}
    path.write_text(HEADER + "".join(map(row, (5, 1, 4, 2, 3))))
    fed(path, marks)
    del marks["input_sorted"]
    assert fed(path, marks | {"input_records": 3}) == ["t2", "t3", "t4"]


def test_further_changes_to_a_ticket_do_not_double_it(tmp_path):
    path, marks = tmp_path / "f", {}
    path.write_text("Case ID,Group,Activity,Timestamp\n1,a,New,2026-01-13\n1,a,Start,2026-01-14\n")
    assert fed(path, marks) == ["1"]
    with path.open("a") as file:
        file.write("2,a,New,2026-01-15\n1,a,Closed,2026-01-16\n")
    assert fed(path, marks) == ["2"]
