"""The flag `--html`, and the file that it names."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from musterd_schemas.errors import MusterdError, UsageError

Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write a report with charts.")]


def check(html: Path | None, files: Iterable[tuple[Path, object]]) -> None:
    """Call it first, lest a long run be made for a report that cannot be written."""
    from musterd.cli import inputs

    if html and (html.is_dir() or not html.parent.is_dir()):
        raise UsageError(f"--html {html} cannot be written: name a file in a folder that exists")
    inputs.check_apart("--html", html, files)


def write(html: Path, page: str) -> None:
    from musterd.cli import printing

    try:
        html.write_text(page, encoding="utf-8")
    except OSError as error:
        raise MusterdError(f"cannot write {html}: {error.strerror}; name another file") from None
    printing.note(f"the report is in {html}")
