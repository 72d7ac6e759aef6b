from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from musterd.cli import options, proposals
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd.files import Reading


@options.reads_files
def command(
    tasks: Annotated[Path, typer.Argument(metavar="TASKS", help="All the tasks.")],
    workers: options.Workers = None,
    method: Annotated[
        Literal["best", "rounding"],
        typer.Option(help="The LP's randomised rounding followed by local search, or the rounding alone."),
    ] = "best",
    as_json: proposals.Json = False,
    seed: options.Seed = None,
    config: options.Config = None,
    pairs: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Staff all the tasks at once, so that the busiest worker has as little to do as can be.

    Example: musterd plan balance tasks.jsonl --workers workers.csv --set profile=additive
    """
    from musterd.cli import tables
    from musterd.cli.workforce import one_workforce
    from musterd.files import read_all, read_workforce
    from musterd_schemas.config import load_settings
    from musterd_schemas.events import Task

    settings = load_settings(config, {"seed": seed}, pairs).pool
    reading.ignore_pay_periods()
    events = read_workforce(workers, None, None, reading) + read_all(tasks, "task", reading)
    people, wanted = one_workforce(events), [event for event in events if isinstance(event, Task)]
    if not wanted:
        raise UsageError(f"there is nothing to plan, as {tasks} holds no tasks")

    from musterd.planning.balance.answer import answer

    plan = answer(people, wanted, settings, polish=method == "best")
    if as_json:
        tables.print_json(plan)
        return
    rows = [[each.task, tables.seats(each.team.items()), ", ".join(each.uncovered)] for each in plan.teams]
    shown = 3 if any(each.uncovered for each in plan.teams) else 2
    tables.print_table(["task", "team", "nobody has"][:shown], [row[:shown] for row in rows])
    best = (
        "no plan does better"
        if plan.max_load <= plan.lower_bound
        else f"no plan goes below {plan.lower_bound:,.10g}"
    )
    tables.print_line(f"Maximum load {plan.max_load:,.10g}; {best}. Mean team size {plan.mean_team:.2f}.")
    skill = plan.scarcest
    tables.print_line(
        f"Scarcest skill: {skill.skill}, with a load of {skill.load:,.10g} for {skill.holders:,} to share."
    )
    for note in plan.notes:
        tables.print_line(note)
