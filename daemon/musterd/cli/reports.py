"""The flag `--html`, and the file that it names."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from musterd_schemas.errors import MusterdError, UsageError

Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write a report with charts.")]


def check(html: Path | None, inputs: Iterable[Path | None]) -> None:
    """Call it first, lest a long run be made for a report that cannot be written."""
    if html and (html.is_dir() or not html.parent.is_dir()):
        raise UsageError(f"--html {html} cannot be written: name a file in a folder that exists")
    if html and html.is_file() and any(path and path.is_file() and html.samefile(path) for path in inputs):
        raise UsageError(f"--html {html} is also an input, and would be lost: name another file")


def write(html: Path, page: str) -> None:
    from musterd.cli import printing

    try:
        html.write_text(page, encoding="utf-8")
    except OSError as error:
        raise MusterdError(f"cannot write {html}: {error.strerror}; name another file") from None
    printing.note(f"the report is in {html}")
