import subprocess
import sys

import msgspec
import pytest

import musterd
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task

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
