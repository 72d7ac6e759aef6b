from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options, proposals
from musterd_schemas.errors import BadEvent, MusterdError, UsageError
from musterd_schemas.grouping import Compatibility, Method

if TYPE_CHECKING:
    from musterd.files import Reading
    from musterd.planning.grouping.answer import Answer


@options.reads_files
def command(
    projects: Annotated[
        Path,
        typer.Argument(metavar="PROJECTS", help="A table of id, skills, profit and, if wanted, capacity."),
    ],
    workers: options.Workers = None,
    links: options.Links = None,
    method: Annotated[Method | None, typer.Option(help="By default best.")] = None,
    compatibility: Annotated[
        Compatibility | None, typer.Option(help="What a team's links must give; by default none.")
    ] = None,
    max_diameter: Annotated[
        float | None, typer.Option(metavar="D", help="The longest way between two members; implies diameter.")
    ] = None,
    load_limit: Annotated[
        int | None, typer.Option(metavar="N", help="Teams for a worker without a capacity; by default 1.")
    ] = None,
    task_capacity: Annotated[
        int | None,
        typer.Option(metavar="N", help="Teams for a project without a capacity; by default 1; 0 is no cap."),
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Steps for each stage; more than a daemon allows will do."),
    ] = None,
    as_json: proposals.Json = False,
    seed: options.Seed = None,
    config: options.Config = None,
    set_: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Split the workers into teams, each for one project, for the most profit.

    Example: musterd plan group projects.csv --workers workers.csv --links links.csv --compatibility connected
    """
    from msgspec.structs import replace

    from musterd.cli.workforce import one_workforce
    from musterd.files import read_rows, read_workforce
    from musterd_schemas.config import load_settings
    from musterd_schemas.grouping import Project
    from musterd_schemas.social import Link

    flags = {
        "grouping.method": method,
        "grouping.compatibility": compatibility or (None if max_diameter is None else "diameter"),
        "grouping.max_diameter": max_diameter,
        "grouping.load_limit": load_limit,
        "grouping.task_capacity": task_capacity,
        "seed": seed,
    }
    settings = load_settings(config, flags, set_).pool
    grouping = replace(settings.grouping, steps=steps or settings.grouping.steps)
    reading.ignore_pay_periods()
    events, wanted = read_workforce(workers, links, None, reading), read_rows(projects, Project, reading)
    workforce = one_workforce(events)
    if not wanted:
        raise UsageError(f"there is nothing to plan, as {projects} holds no projects")

    from musterd.planning.grouping.answer import answer, people_of
    from musterd_state.links import Links

    graph = Links()
    try:
        for link in (event for event in events if isinstance(event, Link)):
            graph.set(link.a, link.b, link.distance)
        if grouping.compatibility != "none" and not any(worker.id in graph.nodes for worker in workforce):
            raise UsageError(
                f"{grouping.compatibility} needs links between the workers: give --links FILE, with their ids"
            )
        if grouping.compatibility == "none" and graph:
            reading.on_note("the links are not used: add --compatibility connected, or --max-diameter D")
        plan = answer(people_of(workforce, grouping), wanted, graph, replace(settings, grouping=grouping))
    except BadEvent as error:
        raise UsageError(error.reason) from None
    _print(plan, as_json)
    if not plan.teams:
        first = plan.unstaffed[0]
        raise MusterdError(f"no project can be staffed; for {first.project!r}, {first.reason}")


def _print(plan: "Answer", as_json: bool) -> None:
    from musterd.cli import tables

    if as_json:
        tables.print_json(plan)
        return
    rows = [
        [each.project, f"{each.profit:,.2f}", tables.seats((seat.worker, seat.skills) for seat in each.team)]
        for each in plan.teams
    ]
    rows += [[each.project, "", f"none: {each.reason}"] for each in plan.unstaffed]
    tables.print_table(["project", "profit", "team"], rows, figures=[1])
    words = f"Profit {plan.profit:,.2f}"
    if plan.upper_bound is not None:
        best = plan.profit >= plan.upper_bound
        words += "; no grouping does better" if best else f"; no grouping goes above {plan.upper_bound:,.2f}"
    tables.print_line(words + "." + " The steps ran out: a higher --steps may find more." * plan.cut_short)
    if len(plan.methods) > 1:
        tables.print_line(
            f"By method: {', '.join(f'{name} {each:,.2f}' for name, each in plan.methods.items())}."
        )
