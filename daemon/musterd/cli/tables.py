"""Plain tables and JSON on standard output. No cell is cut short or read as markup."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import msgspec
import typer
from rich.cells import cell_len

from musterd.observe.logs import printable


def print_json(answer: object) -> None:
    typer.echo(msgspec.json.format(msgspec.json.encode(answer)))


def print_line(words: str) -> None:
    typer.echo(printable(words))


def print_sentences(paragraphs: Iterable[str]) -> None:
    """Each is wrapped to a terminal's width, and is one line elsewhere."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for words in paragraphs:
        for line in textwrap.wrap(printable(words), width, break_on_hyphens=False):
            typer.echo(line)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], figures: Sequence[int] = ()) -> None:
    """A heading may have several lines. The columns numbered in `figures` are aligned to the right."""
    upwards = zip_longest(*(heading.split("\n")[::-1] for heading in headings), fillvalue="")
    head = list(upwards)[::-1]
    cells = [[printable(cell) for cell in row] for row in (*head, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (gap + row[n] if n in figures else row[n] + gap for n, gap in enumerate(gaps))
        lines.append("  ".join(padded).rstrip())
    typer.secho("\n".join(lines[: len(head)]), bold=True)
    typer.echo("\n".join([*lines[len(head) :], ""]))


def seats(team: Iterable[tuple[str, Sequence[str]]]) -> str:
    """Each member with their skills."""
    return "; ".join(f"{worker} ({', '.join(skills) or 'links the others'})" for worker, skills in team)
