import subprocess
import sys

import msgspec
import pytest

import musterd
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Step, Task

WORKER = {"type": "worker", "id": "w1", "skills": ["python"], "outsourcing_fee": 40}


def test_it_takes_mappings_bytes_and_structs_and_refuses_bad_ones_in_their_place():
    events = [
        WORKER,
        b'{"id": 1, "skills": ["python"]}',
        b"{",
        msgspec.msgpack.encode({"id": "2", "skills": ["python"]}),
        Task(id="2", skills=["python"]),
        Task(id="3", skills=["python"], weight=-1),
        7,
        Task(id="4", skills=["python"]),
    ]
    outputs = musterd.Engine(staffing="always-outsource").apply(iter(events))
    assert [getattr(output, "task", None) or output.index for output in outputs] == [
        "1",
        2,
        "2",
        4,
        5,
        6,
        "4",
    ]


def test_changing_its_outputs_changes_nothing_inside():
    engine = musterd.Engine()
    (record,) = engine.apply([WORKER, {"id": "t", "skills": ["python"]}])
    before = engine.snapshot()
    record.team[0].skills.clear()
    record.team.clear()
    assert musterd.Engine.restore(before).snapshot() == engine.snapshot() == before
    assert engine.totals().total_cost == 40


def test_a_misspelt_setting_suggests_the_right_one():
    with pytest.raises(UsageError, match="staffing"):
        musterd.Engine(stafing="tfo")


def test_importing_the_package_loads_no_numpy():
    subprocess.run(
        [sys.executable, "-c", "import musterd, sys; assert 'numpy' not in sys.modules"], check=True
    )


def test_a_ref_is_shared_with_neither_the_caller_nor_another_record():
    engine, ref = musterd.Engine(keep_open=True), {"tags": ["vip"]}
    (first,) = engine.apply([WORKER, Task(id="t", skills=["python"], ref=ref)])
    ref["tags"].append("given")
    first.ref["tags"].append("returned")
    assert engine.apply([{"type": "task_cancelled", "id": "t"}])[0].ref == {"tags": ["vip"]}


def test_a_later_field_that_does_not_fit_is_left_out_and_logged_once(caplog):
    events = [
        Task(id="1", skills=["python"], ref=b"binary"),
        Task(id="2", skills=["python"], ref=object()),
        {"id": "3", "skills": ["python"], "steps": [Step(after=-1)]},
    ]
    records = musterd.Engine(staffing="always-outsource").apply([WORKER, *events])
    assert [(record.status, record.ref) for record in records] == [("assigned", None)] * 3
    assert [message.split("`")[1] for message in caplog.messages] == ["ref", "steps"]
