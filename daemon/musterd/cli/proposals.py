"""The flags and the printing that `plan compose` and `plan select` share."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from musterd_schemas.errors import BadEvent, MusterdError, UsageError

if TYPE_CHECKING:
    from musterd.files import Reading
    from musterd.planning.proposal import Proposal
    from musterd_schemas.events import Task

_TASK = "One task, in place of a file"


def _names(flag: str, words: str) -> Any:
    return typer.Option(flag, metavar="A,B", help=words, rich_help_panel=_TASK)


Tasks = Annotated[Path | None, typer.Argument(metavar="TASKS", help="A file of tasks, each planned alone.")]
Skills = Annotated[list[str] | None, _names("--skills", "Must-have skills. Name one twice for two people.")]
Optional = Annotated[list[str] | None, _names("--optional", "Should-have skills.")]
Include = Annotated[list[str] | None, _names("--include", "Workers who must be on the team.")]
Exclude = Annotated[list[str] | None, _names("--exclude", "Workers who must not.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]


def requested(path: Path | None, reading: "Reading", **flags: list[str] | None) -> "list[Task]":
    """The tasks of the file, or the one that the flags describe."""
    from musterd.files import read_all
    from musterd_schemas.codec import Decoder
    from musterd_schemas.events import Task
    from musterd_schemas.values import skill_key

    named = {
        flag: [name.strip() for text in texts for name in text.replace("|", ",").split(",") if name.strip()]
        for flag, texts in flags.items()
        if texts
    }
    if path is not None and named:
        raise UsageError(f"--{next(iter(named))} describes a task, and so does {path}: give one or the other")
    if path is not None:
        return [event for event in read_all(path, "task", reading) if isinstance(event, Task)]
    counts = Counter(map(skill_key, named.get("skills", ())))
    headcount = {skill: count for skill, count in counts.items() if count > 1}
    try:
        task = Decoder().convert({"id": "request", "skills": [], "headcount": headcount, **named})
    except BadEvent as error:
        raise UsageError(error.reason) from None
    assert isinstance(task, Task)
    return [task]


def report(made: "Sequence[Proposal]", as_json: bool) -> None:
    """Exits with 1 if every task is impossible, and with 3 if some are."""
    import msgspec

    if as_json:
        typer.echo(msgspec.json.format(msgspec.json.encode({"teams": made})))
    elif tables := ["\n".join(_lines(proposal)) for proposal in made if not proposal.impossible]:
        typer.echo("\n\n".join(tables))
    faults = [f"{_plain(each.task)} is impossible: {each.impossible}" for each in made if each.impossible]
    if len(faults) == len(made) == 1:
        raise MusterdError(faults[0])
    for fault in faults:
        print(f"musterd: {fault}", file=sys.stderr)
    if faults:
        raise typer.Exit(1 if len(faults) == len(made) else 3)


def _lines(proposal: "Proposal") -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size

    yield f"Team for {_plain(proposal.task)}" + ("" if proposal.team else ": nobody")
    columns = [
        [name.replace("_", " "), *(_cell(getattr(seat, name)) for seat in proposal.team)]
        for name in ("worker", "scores", "gain", "test_score", "skills")
        if any(getattr(seat, name) not in (None, []) for seat in proposal.team)
    ]
    widths = [max(map(cell_len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        yield "  " + "  ".join(map(set_cell_size, row, widths)).rstrip()
    if proposal.uncovered:
        yield f"Left out: {_cell(proposal.uncovered)}"
    if proposal.leader:
        yield f"Leader: {_plain(proposal.leader)}"
    figures = (f"{name.replace('_', ' ')} {_cell(figure)}" for name, figure in proposal.figures.items())
    yield ", ".join(figures).capitalize()
    if (proven := proposal.guarantee) and proven.ratio is None:
        yield f"No guarantee: {proven.why}"
    elif proven:
        among = f" among {proven.among}" if proven.among else ""
        yield f"At least {proven.ratio:.2%} of the best team's profit{among} ({proven.why})"


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    return f"{value:.7g}" if isinstance(value, float) else _plain(str(value))


def _plain(text: str) -> str:
    """Control characters in a name must not reach the terminal."""
    return text if text.isprintable() else repr(text)
