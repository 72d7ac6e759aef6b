"""Flags and printing that the commands around the daemon share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

Bootstrap = Annotated[
    str | None, typer.Option("--bootstrap", metavar="HOST:PORT", help="Kafka's brokers, with commas between.")
]
TopicPrefix = Annotated[
    str | None,
    typer.Option("--topic-prefix", metavar="P", help="Starts the topics' names; `musterd` if not given."),
]
StateDir = Annotated[
    Path | None, typer.Option("--state-dir", metavar="DIR", help="The folder for snapshots.")
]
_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red"}


def report(findings: Iterable[tuple[str, str]]) -> bool:
    """Prints verdicts as they come, and says whether none has failed."""
    from musterd.observe.logs import printable

    passed = True
    for verdict, words in findings:
        typer.echo(f"{typer.style(f'{verdict:<8}', fg=_COLOURS[verdict])}{printable(words)}")
        passed = passed and verdict != "failed"
    return passed
