"""Flags that several commands share. Each is None, or empty, when not given."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from musterd_schemas import settings
from musterd_schemas.errors import UsageError

_DECISIONS = "Decisions"
_READING = "Reading files"

Workers = Annotated[
    Path | None, typer.Option("--workers", metavar="FILE", help="The workers: a table, JSON or MessagePack.")
]
Links = Annotated[
    Path | None, typer.Option("--links", metavar="FILE", help="Links between workers: a, b, distance.")
]
Scores = Annotated[Path | None, typer.Option("--scores", metavar="FILE", help="Past scores: worker, score.")]

Config = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Any setting; may be repeated.")
]
Staffing = Annotated[
    str | None,
    typer.Option(
        "--staffing",
        metavar="POLICY",
        help=f"Who is on the payroll: {', '.join(get_args(settings.Staffing))}.",
        rich_help_panel=_DECISIONS,
    ),
]
Team = Annotated[
    str | None,
    typer.Option(
        "--team",
        metavar="RULE",
        help=f"Which of the staff do a task: {', '.join(get_args(settings.TeamRule))}.",
        rich_help_panel=_DECISIONS,
    ),
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="N", help="Seeds every random choice.", rich_help_panel=_DECISIONS),
]


def _reading_flag(name: str, kind: Any, metavar: str, words: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}", metavar=metavar, help=words, rich_help_panel=_READING
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


_READING_FLAGS = (
    _reading_flag("decimal", Literal["point", "comma"], "point|comma", "The decimal mark: settles 1,200."),
    _reading_flag("date_order", Literal["dmy", "mdy", "ymd"], "dmy|mdy|ymd", "Settles 03/04/2026."),
    _reading_flag("encoding", str, "NAME", "The encoding of text that does not state it, such as cp1250."),
    _reading_flag("sheet", str, "NAME", "The sheet of a workbook."),
    _reading_flag("column", list[str], "HEADING=FIELD", "What a column holds; HEADING= ignores it."),
    _reading_flag("skill_separator", str, "TEXT", "The only thing that divides skills in a cell."),
)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Puts the flags for reading files in the place of a command's parameter `reading: Reading`."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        from musterd.files import Reading

        flags = {flag.name: given.pop(flag.name) for flag in _READING_FLAGS}
        columns = _columns(flags.pop("column") or [])
        command(**given, reading=Reading(**flags, columns=columns))

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    parameters = [*own, *_READING_FLAGS]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def _columns(pairs: list[str]) -> dict[str, str]:
    if any("=" not in pair for pair in pairs):
        raise UsageError(
            "--column takes HEADING=FIELD, such as --column 'Pay=salary', or HEADING= to ignore it"
        )
    return {heading: field for heading, _, field in (pair.rpartition("=") for pair in pairs)}
