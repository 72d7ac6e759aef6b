"""The columns for a ticket's life and for working days, and files from before they meant anything."""

import io
import json
from datetime import UTC, datetime, time

import openpyxl
import pytest

from musterd_schemas.events import (
    Step,
    Task,
    TaskAccepted,
    TaskPaused,
    TaskReassigned,
    TaskReopened,
    TaskUpdated,
    Worker,
    WorkerAway,
)
from musterd_schemas.social import Link

WEEK, WEEKEND = "Mon-Fri 09:00-17:00", "Sat,Sun 10:00-14:00"


def one_cell(heading, cell):
    return f'id,skills,{heading}\nx,a,"{cell.replace(chr(34), 2 * chr(34))}"\n'


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("kind", "heading", "field", "cells"),
    [
        ("worker", "Shifts", "shifts", {WEEKEND: [WEEKEND], "none": None, json.dumps([WEEK]): [WEEK]}),
        (
            "worker",
            "shifts",
            "shifts",
            {WEEK + mark + WEEKEND: [WEEK, WEEKEND] for mark in ("|", "; ", "\n")},
        ),
        ("worker", "Time Zone", "timezone", {"Europe/Berlin": "Europe/Berlin"}),
        ("worker", "share", "share", {"0.5": 0.5, "0,5": 0.5, "50%": 0.5, "3": 3}),
        ("worker", "Share (%)", "share", {"50": 0.5, "50 %": 0.5, "0.5": 0.5, "300%": 3}),
        (
            "task",
            "ref",
            "ref",
            {text: text for text in ("007", "1.50", "null", "[VIP] jam", "http://a/?b=1,2")},
        ),
        ("task", "Ref", "ref", {'{"n": 7}': {"n": 7}, "[]": [], "'=1": "=1"}),
        ("task", "prefer", "prefer", {"ann, bob": ["ann", "bob"]}),
        ("task", "affinity", "affinity", {"007": "007"}),
        ("task", "steps", "steps", {'[{"after":"2m","skills":[1]}]': [Step("2m", ["1"])]}),
        ("task", "Accept within (min)", "accept_within", {"2": 120, "30s": 30, "0": 0}),
        ("task", "outsource_after_hours", "outsource_after", {"1.5": 5400}),
    ],
)
def test_cells_as_people_write_them(read, kind, heading, field, cells):
    for cell, value in cells.items():
        outcome = read(one_cell(heading, cell), kind)
        assert (outcome.column(field), outcome.notes) == ([value], "")


@pytest.mark.parametrize(
    ("kind", "field", "cell"),
    [
        ("worker", "shifts", "Early"),
        ("worker", "timezone", "GMT+1:00"),
        ("worker", "share", "1,200"),
        ("task", "ref", "x" * 5000),
        ("task", "ref", "#REF!"),
        ("task", "steps", '[{"after":"lunch"}]'),
        ("task", "steps", "1. Open it"),
        ("task", "accept_within", "SLA"),
    ],
    ids=lambda each: each[:12],
)
def test_an_odd_cell_is_ignored_with_a_note(read, kind, field, cell):
    outcome = read(one_cell(field, cell), kind)
    assert outcome.column(field) == [None]
    assert f"line 2, column C ({field}): the field `{field}` is ignored" in outcome.notes


def test_a_workbooks_numbers_and_times(read):
    book = workbook(["id", "skills", "Share (%)", "shifts"], ["w", "a", 0.5, time(9)])
    assert read(book).events == [Worker(id="w", skills=["a"], share=0.5)]
    book = workbook(
        ["type", "id", "ref", "until"], ["task", 1, 7], ["worker_away", 2, None, datetime(2026, 1, 5)]
    )
    assert read(book, "task").events == [
        Task(id="1", skills=[], ref="7"),
        WorkerAway(id="2", until=datetime(2026, 1, 5, tzinfo=UTC)),
    ]


def test_a_table_of_mixed_events(read):
    outcome = read(
        "Type,ID,Skills,Priority,Worker,From,To,Force,Until,Release,Accept within\n"
        "task_accepted,t,,,ann\n"
        "task_updated,t,,5\n"
        "task_reassigned,t,,,,ann,bob,yes\n"
        "task_paused,t\n"
        "task_reopened,t,a|b\n"
        "worker_away,ann,,,,,,,25/01/2026 09:00,x\n"
        "link,,,,,ann,bob\n"
        "task,u,a,,,,,Army,soon,v2\n"
        "task_updated,t,,,,,,,,,soon\n"
        "task_reassigned,t,,,,,bob,Army\n",
        "task",
    )
    assert outcome.events == [
        TaskAccepted(id="t", worker="ann"),
        TaskUpdated(id="t", priority=5),
        TaskReassigned(id="t", from_="ann", to="bob", force=True),
        TaskPaused(id="t"),
        TaskReopened(id="t", skills=["a", "b"]),
        WorkerAway(id="ann", until=datetime(2026, 1, 25, 9, tzinfo=UTC), release=True),
        Link(a="ann", b="bob"),
        Task(id="u", skills=["a"]),
    ]
    assert [rejected.split(": ")[0] for rejected in outcome.rejected] == [
        "f.csv, line 10, column K (Accept within)",
        "f.csv, line 11, column H (Force)",
    ]
    assert outcome.notes == ""


def test_two_columns_for_a_later_field_are_both_ignored(read):
    outcome = read("id,skills,Ref (ours),Ref (theirs)\nt,a,1,2\n", "task")
    assert outcome.column("ref") == [None]
    assert "columns C (Ref (ours)) and D (Ref (theirs)) both hold it" in outcome.notes


def test_a_later_column_has_no_bearing_on_the_others(read):
    assert read('id,skills,share,rate\nw,a,"0,5",4.125\n').column("outsourcing_fee") == [4.125]
    assert read("id,skills,severance,rate\nw,a,€5,$4\n").column("outsourcing_fee") == [4]
    mixed = "type,id,skills,Form,time,until\ntask,t,a,x,03.04.2026\nworker_away,w,,,,04/25/2026\n"
    assert read(mixed, "task").column("time") == [datetime(2026, 4, 3, tzinfo=UTC), None]
    assert type(read(f"id,skills,shifts\nx,a,{WEEK}\n", None).events[0]) is Task


def test_in_a_json_file_ref_is_the_value_itself_and_the_rest_may_be_as_in_a_table(read):
    refs = ["007", " [1] ", "", 7, {"a": None}]
    lines = [{"ID": "t", "skills": ["a"], "Ref": ref, "Accept within (min)": 5} for ref in refs]
    outcome = read(json.dumps(lines), "task")
    assert (outcome.column("ref"), outcome.events[0].accept_within) == (refs, None)
    assert "'Accept within (min)' is ignored" in outcome.notes
    lines = [
        {"type": "worker", "id": "w", "skills": "a", "Shifts": f"{WEEK}; {WEEKEND}", "share": "50%"},
        {"type": "worker_away", "id": "w", "until": 1_767_571_200, "release": "v2"},
        {"type": "task_updated", "id": "t", "skills": "", "Deadline": None, "accept_within": "2 minutes"},
    ]
    assert read(json.dumps(lines), "task").events == [
        Worker(id="w", skills=["a"], shifts=[WEEK, WEEKEND], share=0.5),
        WorkerAway(id="w", until=datetime(2026, 1, 5, tzinfo=UTC)),
        TaskUpdated(id="t", deadline=None, accept_within=120),
    ]
