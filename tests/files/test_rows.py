"""Where one row ends and the next begins."""

import io
import zipfile

import openpyxl
import pytest

from musterd.files import delimited, source

MANY = 30_000


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_long_cell_is_one_row(read, end):
    comment = 'a log, with "quotes"\n\nt9,invented,x\n'.replace('"', '""') * 5_000
    table = f'id,skills,comment\nt1,a,"{comment}" \nt2,b,"two\nlines"\nt3,c,d,e\n'.replace("\n", end)
    outcome = read(table, "task")
    assert [task.id for task in outcome.events] == ["t1", "t2"]
    assert [rejection.split(":")[0] for rejection in outcome.rejected] == ["f.csv, line 15005"]


def test_a_cell_past_the_limit_is_one_rejection(read):
    comment = f"t9,invented,{'x' * 1_000}\n" * 1_100
    outcome = read(f'id,skills,comment\nt1,a,"{comment}"\nt2,b,\n', "task")
    assert [task.id for task in outcome.events] == ["t2"]
    [rejection] = outcome.rejected
    assert "line 2: the row ends on line 1102, past the limit of 1 MiB" in rejection


@pytest.mark.parametrize("last", ["u,a,b", 'u,a,"b"', 'u,"a,b",c'])
def test_an_open_quote_loses_only_its_own_line(read, last):
    rows = "".join(f't{number},a,""\n' for number in range(1_000))
    outcome = read(f'id,skills,comment\nt,a,"open\n{rows}{last}\n', "task")
    assert (len(outcome.events), len(outcome.rejected)) == (1_001, 1)
    assert "line 2: a quote is not closed" in outcome.rejected[0]


def test_no_line_is_searched_twice_for_a_closing_quote(read, monkeypatch):
    seen, numbered = [], delimited._numbered
    monkeypatch.setattr(delimited, "_numbered", lambda lines: (seen.append(1) or n for n in numbered(lines)))
    # Each line leaves a quote open, whether it starts inside one or not.
    assert len(read("id,skills\n" + 'a",b,"c\n' * 1_000, "task").rejected) == 1_000
    assert len(seen) < 30 * 1_000


@pytest.mark.parametrize("empty", ["\n", "\r\n", "\r", ",,\r\n", '"",""\n', " \t\n"])
def test_empty_rows_keep_their_numbers(read, monkeypatch, empty):
    monkeypatch.setattr(source, "BLOCK", 40_001)
    gap = empty * MANY
    outcome = read(f"{gap}id,skills,rate\n{gap}u,a,1\n{gap}v,a,x\n{gap}")
    assert [worker.id for worker in outcome.events] == ["u"]
    assert [rejection.split(", ")[1] for rejection in outcome.rejected] == [f"line {3 * MANY + 3}"]


def test_blank_lines_in_json_lines_keep_their_numbers(read):
    gap = "\n" * 10 * MANY
    outcome = read(f'{gap}{{"id":"t","skills":["a"]}}\n{gap}{{"id":"u"}}\n{gap}', "task")
    assert [task.id for task in outcome.events] == ["t"]
    assert outcome.rejected[0].startswith(f"f.csv, line {20 * MANY + 2}:")


def test_empty_rows_in_a_workbook_keep_their_numbers(read):
    book = openpyxl.Workbook()
    book.active.append(["id", "skills", "rate"])
    for column, value in enumerate("vax", 1):
        book.active.cell(MANY, column, value)
    book.save(plain := io.BytesIO())
    empty = "".join(f'<row r="{number}"><c r="A{number}"/></row>' for number in range(2, MANY)).encode()
    with zipfile.ZipFile(plain) as parts, zipfile.ZipFile(padded := io.BytesIO(), "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(b"</row>", b"</row>" + empty, 1))
    [rejection] = read(padded.getvalue()).rejected
    assert f"line {MANY}, column C" in rejection
