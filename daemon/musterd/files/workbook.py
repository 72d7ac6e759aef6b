"""The rows of an xlsx workbook."""

import functools
import itertools
import operator
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from musterd.files.grid import Grid, Row
from musterd.files.source import BLOCK, Source
from musterd_schemas.complaints import advice, quoted
from musterd_schemas.errors import MusterdError, UsageError

_ROWS = 1 << 20
_STRETCH = 1 << 15
_SMALL_PART = 1 << 22
_LARGEST_PART = 1 << 31
_MOST_COMPRESSION = 200
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_grids(source: Source, sheet: str | None, cleanup: ExitStack) -> list[Grid]:
    """One grid for each visible sheet, or for the one named."""
    import openpyxl

    with _errors(source.name):
        file = cleanup.enter_context(tempfile.TemporaryFile(prefix="musterd-"))  # noqa: SIM115
        with source.open() as given, zipfile.ZipFile(given) as whole:
            _check_parts(whole, source.name)
            _copy_trimmed(whole, file)
        archive = cleanup.enter_context(zipfile.ZipFile(file))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        cleanup.callback(book.close)
        sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
    if sheet is not None:
        sheets = [each for each in book.worksheets if each.title.casefold() == sheet.casefold()]
        if not sheets:
            raise UsageError(f"{source.name} has no sheet {quoted(sheet)}: {advice(sheet, book.sheetnames)}")
    return [
        Grid(source.name, each.title, functools.partial(_rows, each, archive, source.name), False)
        for each in sheets
    ]


def _check_parts(archive: zipfile.ZipFile, file: str) -> None:
    parts = archive.infolist()
    if not any(part.filename.startswith("xl/") and part.filename.endswith(".xml") for part in parts):
        raise UsageError(f"{file} is a zip archive, but no xlsx workbook: save it as xlsx or CSV")
    size, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if size > min(_LARGEST_PART, max(_SMALL_PART, _MOST_COMPRESSION * packed)):
        raise UsageError(f"{file} unpacks to {size:,} bytes, too much for a workbook: save it as CSV")


def _copy_trimmed(archive: zipfile.ZipFile, file: IO[bytes]) -> None:
    """A sheet that is formatted to its end has a million empty rows, and openpyxl would parse each."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as part, copy.open(name, "w", force_zip64=True) as trimmed:
                trimmed.writelines(_without_empty_rows(part))


def _without_empty_rows(xml: IO[bytes]) -> Iterator[bytes]:
    """Drops a stretch of rows without a value, if the row after it states its own number."""
    rest = b""
    while block := xml.read(_STRETCH):
        text = rest + block
        end = text.rfind(b'<row r="')
        if end <= 0 and len(text) > BLOCK:
            end = len(text)
        rows, rest = text[: max(end, 0)], text[max(end, 0) :]
        if not (rest and rows.startswith(b'<row r="')) or b"<v" in rows or b"<is" in rows or b"<f" in rows:
            yield rows
    yield rest


def _rows(sheet: Any, archive: zipfile.ZipFile, file: str) -> Iterator[Row]:
    # Some programs state a size of one cell for any sheet.
    sheet.reset_dimensions()
    with _errors(file):
        _check_formulas(archive, sheet._worksheet_path, f"{file}, sheet {quoted(sheet.title)}")
    rows = sheet.iter_rows(values_only=True)
    numbered = filter(operator.itemgetter(1), enumerate(itertools.islice(rows, _ROWS), 1))
    while True:
        with _errors(file):
            found = next(numbered, None)
            if found is None and next(rows, None) is not None:
                raise UsageError(f"{file} has rows past a workbook's last: save it anew")
        if found is None:
            return
        if found[1].count(None) < len(found[1]):
            yield Row(*found)


def _check_formulas(archive: zipfile.ZipFile, part: str, place: str) -> None:
    """A formula that no spreadsheet has calculated reads as an empty cell, which would mean a default."""
    with archive.open(part) as xml:
        tail = b""
        while block := xml.read(BLOCK):
            if b"<f" in (tail := tail[-1000:] + block) and (found := _UNCALCULATED.search(tail)):
                raise UsageError(
                    f"{place}, cell {found[1].decode()}: the formula has no value yet: "
                    "open the workbook in a spreadsheet and save it"
                )


@contextmanager
def _errors(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MusterdError:
        raise
    except Exception as error:
        # openpyxl lets through whatever its zip and XML readers raise.
        raise UsageError(f"{file} is a damaged workbook ({quoted(error)}): save it anew, or as CSV") from None
