"""Flags that several commands share. Each is None, or empty, when not given."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from musterd_schemas import settings

_DECISIONS = "Decisions"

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
