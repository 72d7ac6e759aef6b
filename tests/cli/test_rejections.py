import csv
import json
import queue
from pathlib import Path

import pytest

from musterd.cli import rejections
from musterd.files.rejections import cause_of
from musterd_schemas.rejected import Rejected
from tests.cli.in_process import musterd

BAD = "id,skills,weight\n" + "".join(f"t{number},a,about {number}\n" for number in range(1_200))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(BAD)
    Path("w.csv").write_text("id,skills\nw,a\n")


def rejected(reason, line=2, column=None):
    return Rejected.of("invalid", reason, b"", file="f", line=line, column=column)


@pytest.mark.parametrize(
    ("reason", "cause"),
    [
        ("'a: \"b\"' is not a number: write one such as 1200", "... is not a number"),
        ('"it\'s" is not a date: write one', "... is not a date"),
        ("task: `id` is missing: add it", "task: `id` is missing"),
        ("task: `skills` must be a list, not text", "task: `skills` must be a list, not text"),
        ("not JSON (invalid character (byte 17)): send one", "not JSON (invalid character (byte ...))"),
        ("column F has a value but no heading: put quotes", "column ... has a value but no heading"),
    ],
)
def test_a_cause_has_neither_the_value_nor_the_cure(reason, cause):
    assert cause_of(rejected(reason)) == cause
    assert cause_of(rejected(reason, column="C (Rate)")) == f"column C (Rate): {cause}"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["replay", "t.csv", "--workers", "w.csv"], 3),
        (["check", "t.csv"], 1),
        (["plan", "balance", "t.csv", "--workers", "w.csv"], 2),
    ],
)
def test_one_cause_is_one_message_and_the_file_has_every_record(arguments, code):
    done = musterd(*arguments, "--rejected", "r.jsonl")
    [message] = [line for line in (done.out + done.err).splitlines() if "is not a number" in line]
    assert "t.csv, line 2, column C (weight): 'about 0' is not a number: write one" in message
    assert "1,200 records fail in this way: lines 2, 3, 4, 5, 6, ..." in message
    lines = [json.loads(line)["line"] for line in Path("r.jsonl").read_text().splitlines()]
    assert (done.code, lines) == (code, list(range(2, 1_202)))


def test_a_name_in_csv_gives_a_table():
    musterd("check", "t.csv", "--rejected", "r.csv")
    first = next(csv.DictReader(Path("r.csv").read_text("utf-8-sig").splitlines()))
    assert (first["line"], first["record"]) == ("2", "t0,a,about 0")


@pytest.mark.parametrize("path", ["t.csv", "no/folder"])
def test_the_file_must_be_writable_and_no_input(path):
    assert musterd("check", "t.csv", "--rejected", path).code == 2
    assert Path("t.csv").read_text() == BAD


def test_stray_rejections_keep_their_own_lines_and_their_order():
    said = []
    held = rejections.Rejections(said.append, lambda _: None, piped=False)
    strays = [rejected("'x' is odd: mend it", 2), rejected("no id", 5), rejected("'y' is odd: mend it", 9)]
    many = [rejected(f"fault {number}", 10 + number) for number in range(250)]
    for each in strays + many:
        held.add(each, "rejected")
    assert len(said) > 150, "too many causes are not all kept"
    held.flush()
    assert said == [f"musterd: rejected: {each}" for each in strays + many]


def test_behind_a_pipe_a_message_does_not_wait_for_the_end(monkeypatch):
    monkeypatch.setattr(rejections, "_FIRST_WAIT", 0)
    said = queue.Queue()
    rejections.Rejections(said.put, lambda _: None, piped=True).add(rejected("no id"), "not sent")
    assert said.get(timeout=60) == "musterd: not sent: f, line 2: no id"
