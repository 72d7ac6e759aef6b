"""Every way of saving the same records gives the same events."""

import csv
import gzip
import io
import json
import subprocess
import sys
import tracemalloc
import unicodedata
from datetime import UTC, datetime

import msgpack
import msgspec
import pytest

from musterd.files import Reading, read_all, read_chunks, read_rows, source
from musterd_schemas import codec
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task, Worker
from musterd_schemas.grouping import Project
from musterd_schemas.quality import Score
from musterd_schemas.social import Link
from tests.files.workbooks import workbook

EVENTS = {
    "worker": [
        Worker(id="Zoë", skills=["python", "café art"], outsourcing_fee=40.5, hiring_fee=1200, capacity=2),
        Worker(id="7", skills=["sql"], outsourcing_fee=35, salary=3.25, on_staff=True, levels={"sql": 0.5}),
    ],
    "task": [
        Task(id="t1", skills=["python", "sql"], time=datetime(2026, 1, 15, 9, tzinfo=UTC), duration=90.0),
        Task(id="t2", skills=["café art"], priority=2, exclude=["Zoë", "7"], headcount={"café art": 2}),
    ],
    "link": [Link(a="Zoë", b="7", distance=0.25), Link(a="7", b="8")],
    "score": [Score(worker="Zoë", score=4.5), Score(worker="7", score=0)],
}


def objects(events):
    return [{k: v for k, v in msgspec.to_builtins(event).items() if k != "type"} for event in events]


def flat(value):
    if isinstance(value, dict):
        return "|".join(f"{name}:{number}" for name, number in value.items())
    return "|".join(value) if isinstance(value, list) else value


def rows(events):
    header = list(dict.fromkeys(name for record in objects(events) for name in record))
    return [header, *([flat(record.get(name)) for name in header] for record in objects(events))]


def delimited(table, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(table)
    return text.getvalue()


def lines(events, **options):
    return "".join(json.dumps(record, ensure_ascii=False, **options) + "\n" for record in objects(events))


def european(events):
    table = [
        [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row]
        for row in rows(events)
    ]
    return delimited(table, delimiter=";", lineterminator="\r\n").encode("cp1252")


def reworded(events):
    header, *body = rows(events)
    return delimited([[f" {name.replace('_', ' ').title()} " for name in header], *body])


FORMATS = {
    "csv": lambda events: delimited(rows(events)),
    "tsv": lambda events: delimited(rows(events), delimiter="\t"),
    "xlsx": lambda events: workbook(Sheet1=rows(events)),
    "json lines": lines,
    "json array": lambda events: json.dumps(objects(events)),
    "json, indented": lambda events: json.dumps(objects(events), indent=2),
    "messagepack": lambda events: b"".join(map(msgpack.packb, objects(events))),
    "messagepack array": lambda events: msgpack.packb(objects(events)),
}
SPELLINGS = {
    "byte-order mark": lambda events: delimited(rows(events)).encode("utf-8-sig"),
    "utf-16": lambda events: delimited(rows(events), delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16, unmarked": lambda events: delimited(rows(events)).encode("utf-16-be"),
    "utf-32": lambda events: delimited(rows(events)).encode("utf-32"),
    "decomposed accents": lambda events: unicodedata.normalize("NFD", delimited(rows(events))),
    "european excel": european,
    "old mac": lambda events: delimited(rows(events), lineterminator="\r").rstrip(),
    "all quoted": lambda events: delimited(rows(events), quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "headings as words": reworded,
    "title": lambda events: "sep=,\nOur list, 2026\n,,\nid,4711\n\n" + delimited(rows(events)),
    "empty rows": lambda events: delimited(rows(events), lineterminator=",\n\n , ,\n"),
    "index column": lambda events: delimited([[n or "", *row] for n, row in enumerate(rows(events))]),
    "two files joined": lambda events: delimited(rows(events)[:2]) + "\ufeff" + delimited(rows(events)[::2]),
    "xlsx, off the corner": lambda events: workbook(
        Notes=[["Hello"]], Data=[["Title"], [], *([None, *row] for row in rows(events))]
    ),
    "json, wrapped": lambda events: json.dumps(
        {"version": 2, "data": objects(events), "next": None}, indent=1
    ),
    "json from jq": lambda events: lines(events, indent=2),
    "json from powershell": lambda events: lines(events).replace("\n", "\r\n").encode("utf-16"),
    "json in a code page": lambda events: lines(events).encode("cp1252"),
    "json with asides": lambda events: "```json\n// ours\n" + lines(events).replace("\n", ",\n  \n") + "```",
    "json of a spreadsheet": lambda events: json.dumps(list(csv.DictReader(io.StringIO(reworded(events))))),
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("kind", EVENTS)
@pytest.mark.parametrize("form", FORMATS | SPELLINGS)
def test_the_content_alone_tells_the_format_gzipped_or_not(read, kind, form):
    content = as_bytes((FORMATS | SPELLINGS)[form](EVENTS[kind]))
    assert read(content, kind, "f")[:2] == (EVENTS[kind], [])
    assert read(gzip.compress(content), kind, "f")[:2] == (EVENTS[kind], [])


@pytest.mark.parametrize("form", [form for form in FORMATS | SPELLINGS if "xlsx" not in form])
def test_where_the_blocks_are_cut_changes_nothing(read, monkeypatch, form):
    content = as_bytes((FORMATS | SPELLINGS)[form](EVENTS["task"]))
    for size in (1, 2, 3, 7, 50):
        blocks = [content[start : start + size] for start in range(0, len(content), size)]
        monkeypatch.setattr(source.Source, "blocks", lambda _, blocks=blocks: iter(blocks))
        assert read(content, "task", "f")[:2] == (EVENTS["task"], [])


@pytest.mark.parametrize("kind", EVENTS)
@pytest.mark.parametrize("form", ["csv", "xlsx", "json lines", "messagepack"])
def test_a_file_tells_its_own_kind(read, kind, form):
    assert read(FORMATS[form](EVENTS[kind]), None, "f").events == EVENTS[kind]


def test_the_name_tells_a_roster_without_fees_from_tasks(read):
    assert read("id,skills\nx,a\n", None, "Roster 2026.csv").events == [Worker(id="x", skills=["a"])]
    assert read("id,skills\nx,a\n", None, "monday.csv").events == [Task(id="x", skills=["a"])]


@pytest.mark.parametrize(
    ("form", "pack"),
    [*((form, bytes) for form in FORMATS), ("json lines", gzip.compress), ("xlsx", gzip.compress)],
)
def test_every_format_loads_from_a_pipe(form, pack):
    script = (
        "import sys; from musterd import files; from musterd_schemas import codec;"
        "sys.stdout.buffer.write(codec.encode_lines(files.read_all('-', 'worker')))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=pack(as_bytes(FORMATS[form](EVENTS["worker"]))),
        capture_output=True,
        check=True,
    )
    assert list(map(codec.Decoder().decode, done.stdout.splitlines())) == EVENTS["worker"]


def test_a_line_on_a_pipe_is_given_without_waiting_for_the_next():
    script = "from musterd import files\nfor event in files.read_events('-'): print(event.id, flush=True)"
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as child:
        for name in (b"t1", b"t2"):
            child.stdin.write(b'{"id":"%s","skills":[]}\n' % name)
            assert child.stdout.readline() == name + b"\n"


@pytest.mark.parametrize("form", ["csv", "json lines", "json array", "messagepack array"])
def test_tasks_stream_in_constant_memory(tmp_path, form):
    def peak(count):
        tasks = [Task(id=f"t{n:06}", skills=[f"{n:06}" * 40] * 4) for n in range(count)]
        (tmp_path / "f").write_bytes(as_bytes(FORMATS[form](tasks)))
        tracemalloc.start()
        try:
            assert sum(len(chunk.events) for chunk in read_chunks(tmp_path / "f")) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(5_000) < 1.2 * peak(1_000)


def test_events_of_any_type_may_share_a_file(read):
    table = read("Type,ID,Skills,Rate\nworker,w,a,5\n,t,a,\ntask_done,t,,\nbug,u,,\n", "task")
    assert [type(event).__name__ for event in table.events] == ["Worker", "Task", "TaskDone"]
    assert table.rejected[0].startswith("f.csv, line 5: `type` cannot be 'bug'")
    stream = read(codec.encode_lines(table.events), "score")
    assert stream.events == table.events


def test_a_help_desks_own_type_column_is_ignored(read):
    outcome = read("id,type,skills\n1,Task,a\n2,Bug,b\n", "task")
    assert outcome.column("id") == ["1", "2"]
    assert "ignored: 'type'" in outcome.notes


def test_a_batch_is_not_taken_for_a_wrapper(read):
    batch = {"tasks": [{"id": "p", "skills": ["a"], "profit": 1}], "id": "b", "type": "batch"}
    assert read(json.dumps(batch, indent=1), "task").column("id") == ["b"]


def test_any_struct_can_be_a_table(tmp_path):
    (tmp_path / "f").write_text("Project;Skills;Profit\np;a|b;1.200,50 €\n", encoding="utf-8")
    assert read_rows(tmp_path / "f", Project, Reading(on_note=len)) == [
        Project(id="p", skills=["a", "b"], profit=1200.5)
    ]


def test_one_workbook_may_hold_workers_and_tasks(read):
    book = workbook(Tasks=rows(EVENTS["task"]), Roster=rows(EVENTS["worker"]))
    assert read(book, "worker").events == EVENTS["worker"]
    assert read(book, "task").events == EVENTS["task"]


def test_two_sheets_that_would_do_need_the_flag(read):
    book = workbook(May=rows(EVENTS["worker"]), June=rows(EVENTS["worker"][:1]))
    with pytest.raises(UsageError, match=r"'May', 'June'.*--sheet"):
        read(book)
    assert read(book, sheet="june").events == EVENTS["worker"][:1]
    with pytest.raises(UsageError, match="no sheet 'Jun'"):
        read(book, sheet="Jun")


def test_a_workbooks_own_dates_and_numbers_are_taken_as_they_are(read):
    when = datetime(2026, 3, 4, 9, 30)
    table = [
        ["id", "skills", "time", "duration", "weight"],
        [12.0, 3, when, when - when.replace(hour=8), 1.125],
    ]
    outcome = read(workbook(S=[*table, ["t", "a", None, None, when], ["#REF!", "a"]]), "task")
    assert outcome.events == [
        Task(id="12", skills=["3"], time=when.replace(tzinfo=UTC), duration=3600, weight=1.125)
    ]
    assert "sheet 'S', line 3, column E (weight): the spreadsheet holds the date" in outcome.rejected[0]
    assert "column A (id): #REF! is a spreadsheet's error" in outcome.rejected[1]


def test_a_formula_without_a_value_is_not_taken_for_an_empty_cell(read):
    with pytest.raises(UsageError, match="cell D2: the formula has no value"):
        read(workbook(S=[["id", "skills", "rate", "salary"], ["w", "a", 40, "=C2/5"]]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls or password-protected"),
        (b"PK\x03\x04 and no more", "damaged workbook"),
        (gzip.compress(b'{"id":"t","skills":[]}\n' * 9, mtime=0)[:-9], "gzip data is damaged"),
        (b"\x7fELF" + bytes(100), "neither text"),
        (b'[\n{"id":"t","skills":[]},\n{"id":"u","ski', "line 3: the JSON breaks off"),
        (b'[{"id":"t","skills":[]}', "record 2: the JSON breaks off"),
        (b'{"tasks":[{"id":"t","skills":[]}],"workers":[{"id":"w"}]}', "a second list"),
        (msgpack.packb([{"id": "t", "skills": []}] * 2)[:-3], "record 2: the MessagePack breaks off"),
    ],
)
def test_a_file_that_cannot_be_read_to_its_end_says_why(read, content, words):
    with pytest.raises(UsageError, match=words):
        read(content, "task", "f")


def test_a_missing_file_or_a_folder_is_wrong_usage(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(UsageError, match="cannot read"):
            read_all(path)


@pytest.mark.parametrize("content", ["", "\n\n", "[]", "id,skills\n"])
def test_a_file_without_records_is_pointed_out(read, content):
    assert read(content) == ([], [], "f.csv: there are no records in it")


def test_a_bad_json_record_is_named_by_its_line_and_the_rest_is_read(read):
    good = '{"id":"t","skills":["a"]}'
    outcome = read(f'oops\n{good}\n\n{{"id":"u","skills":"a"}}\n{{"id":\n{good}', "task", "f")
    assert len(outcome.events) == 2
    assert [text.split(":")[0] for text in outcome.rejected] == ["f, line 1", "f, line 4", "f, line 5"]
    array = read(f'[\n {good},\n 5,\n {{\n "id": 1}},\n {good}\n]', "task", "f")
    assert len(array.events) == 2
    assert [text.split(":")[0] for text in array.rejected] == ["f, line 3", "f, line 4"]


def test_a_mistyped_json_field_is_pointed_out(read):
    outcome = read('{"id":"w","skills":[],"rate":40,"salery":4,"date":"soon"}')
    assert outcome.events == [Worker(id="w", skills=[], outsourcing_fee=40)]
    assert "'salery' is ignored: did you mean `salary`?" in outcome.notes
    assert "unknown fields ignored: 2 ('salery', 'date')" in outcome.notes
