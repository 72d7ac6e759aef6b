"""A million empty rows around a few tasks, beside reading the same bytes and splitting them into lines."""

import io
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import openpyxl

from bench._timing import medians
from musterd.files import Reading, read_all

_ROWS = 1_000_000
_PLACES = ("first", "in the middle", "last")
_TABLE = [b"id,skills,weight,priority,duration\n", b"t1,a,1,1,60\n", b"t2,b,1,1,60\n"]
_EVENTS = [b'{"id":"t%d","skills":["a"]}\n' % number for number in range(3)]


def _text(lines: list[bytes], empty: bytes, path: Path, before: int) -> Callable[[], object]:
    path.write_bytes(b"".join([*lines[:before], empty * _ROWS, *lines[before:]]))
    return lambda: path.read_bytes().splitlines()


def _workbook(path: Path, before: int) -> Callable[[], object]:
    """Rows with a format but no value, as a sheet has that was formatted to its end."""
    cell = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    rows = ["".join(map(cell, line.decode().strip().split(","))) for line in _TABLE]
    rows[before:before] = ['<c s="0"/>'] * _ROWS
    data = "".join(f'<row r="{number}">{row}</row>' for number, row in enumerate(rows, 1))
    openpyxl.Workbook().save(blank := io.BytesIO())
    sheet = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(blank) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name in parts.namelist():
            part = parts.read(name).decode().replace("<sheetData />", "<sheetData></sheetData>")
            part = part.replace("<sheetData/>", "<sheetData></sheetData>")
            book.writestr(name, part.replace("<sheetData>", f"<sheetData>{data}"))

    def split() -> object:
        with zipfile.ZipFile(path) as book:
            return book.read(sheet).split(b"</row>")

    return split


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _read(path: Path) -> None:
    assert len(read_all(path, "task", Reading(on_note=lambda _: None))) >= 2


def measure() -> list[tuple[str, str, float, str]]:
    forms = {
        "blank lines in CSV": partial(_text, _TABLE, b"\n"),
        "rows of commas in CSV": partial(_text, _TABLE, b",,,,\r\n"),
        "blank lines in JSON Lines": partial(_text, _EVENTS, b"\n"),
        "empty rows in a workbook": _workbook,
    }
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tasks")
        for form, write in forms.items():
            for place, before in zip(_PLACES, (0, 2, 3), strict=True):
                sides = partial(_read, path), write(path, before)
                ours, plain = medians(5, *(partial(_seconds, side) for side in sides))
                detail = f"{1000 * ours:.0f} and {1000 * plain:.0f} ms"
                found.append(
                    (f"A million {form}, {place}, time", "splitting the lines", ours / plain, detail)
                )
    return found
