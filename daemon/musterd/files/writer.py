"""CSV that a spreadsheet opens as text and numbers, never as formulas."""

import csv
from collections.abc import Iterable, Sequence
from typing import TextIO

FORMULA_STARTS = (*"=+-@\t\r\n", *"\uff1d\uff0b\uff0d\uff20")
"""The last four are the full-width forms, which East Asian spreadsheets take as well."""


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Lists are joined with `|`. Text that would start a formula gets an apostrophe, which readers drop."""
    # Where the separator is a semicolon, a spreadsheet would start a new cell inside unquoted text.
    plain = csv.writer(file, lineterminator="\n")
    wrapped = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    if header:
        plain.writerow(map(_cell, header))
    for row in rows:
        cells = [_cell(value) for value in row]
        risky = any(isinstance(cell, str) and any(mark in cell for mark in ";\t\r") for cell in cells)
        (wrapped if risky else plain).writerow(cells)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        value = "|".join(map(str, value))
    if isinstance(value, str) and (
        value.startswith(FORMULA_STARTS) or value.lstrip().startswith(FORMULA_STARTS)
    ):
        return f"'{value}"
    return value
