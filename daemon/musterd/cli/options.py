"""Flags that several commands share. Each is None, or empty, when not given."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from musterd_schemas import settings
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd.files import Reading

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
_REJECTED = _reading_flag("rejected", Path, "FILE", "Write every rejected record here, with its cause.")
_TASK_FILES = ("tasks", "events", "log", "files")
"""The names that commands have for the files that a roster is read for."""


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Puts the flags for reading files in the place of a command's parameter `reading: Reading`.

    What the command gives to `printing.rejection` is said by cause.
    """

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        from musterd.cli import printing, rejections

        flags = {flag.name: given.pop(flag.name) for flag in _READING_FLAGS}
        kept = given.pop(_REJECTED.name, None)
        reading = _reading(flags, given)
        paths = [path for name in given for path in _paths(given[name])]
        if kept and not kept.is_char_device() and any(_is_same(kept, path) for path in paths):
            raise UsageError(f"--rejected {kept} is also another of the command's files: name a new one")
        piped = any(str(path) == "-" or (os.path.exists(path) and path.is_fifo()) for path in paths)
        with rejections.kept_in(kept) as keep, printing.holding_rejections(keep, piped):
            reading.on_rejection = keep
            try:
                command(**given, reading=reading)
            except typer.Exit:
                _note_unused(reading)
                raise
            _note_unused(reading)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    # The daemon has an output for its rejections already.
    is_daemon = "http" in inspect.signature(command).parameters
    parameters = [*own, *_READING_FLAGS, *([] if is_daemon else [_REJECTED])]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def _reading(flags: dict[str, Any], given: dict[str, Any]) -> "Reading":
    from musterd.files import Reading
    from musterd.files.rosters.work import Preview

    columns = _columns(flags.pop("column") or [])
    reading = Reading(**flags, columns=columns)
    tasks = [given[name] for name in _TASK_FILES if given.get(name)]
    paths = [Path(each) for value in tasks for each in (value if isinstance(value, list) else [value])]
    reading.work = Preview(paths, reading, are_tasks="files" not in given)
    return reading


def _note_unused(reading: "Reading") -> None:
    for heading in reading.columns:
        if heading not in reading.columns_found:
            reading.on_note(f"--column {quoted(heading)} did nothing, as no file has that heading")


def _paths(value: object) -> list[Path]:
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Path)]


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.abspath(one) == os.path.abspath(other)


def _columns(pairs: list[str]) -> dict[str, str]:
    if any("=" not in pair for pair in pairs):
        raise UsageError(
            "--column takes HEADING=FIELD, such as --column 'Pay=salary', or HEADING= to ignore it"
        )
    return {heading: field for heading, _, field in (pair.rpartition("=") for pair in pairs)}
