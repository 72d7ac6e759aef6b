from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options, proposals
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.social import SocialCost, SocialMethod

if TYPE_CHECKING:
    from musterd.files import Reading


@options.reads_files
def command(
    tasks: proposals.Tasks = None,
    workers: options.Workers = None,
    links: options.Links = None,
    skills: proposals.Skills = None,
    optional: proposals.Optional = None,
    include: proposals.Include = None,
    exclude: proposals.Exclude = None,
    cost: Annotated[SocialCost | None, typer.Option(help="The social cost; by default sum.")] = None,
    leader: Annotated[
        str | None, typer.Option(metavar="ID", help="For the leader costs, where a task names none.")
    ] = None,
    method: Annotated[SocialMethod | None, typer.Option(help="The search; by default local.")] = None,
    max_team_size: Annotated[int | None, typer.Option(metavar="N", help="The most people on a team.")] = None,
    as_json: proposals.Json = False,
    seed: options.Seed = None,
    config: options.Config = None,
    pairs: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Compose a team whose members have the skills and are close to each other.

    Example: musterd plan compose --workers workers.csv --links links.csv --skills python,sql
    """
    from msgspec.structs import replace

    from musterd.cli.workforce import one_workforce
    from musterd.files import read_workforce
    from musterd.planning.roll import Roll
    from musterd.planning.social.propose import propose
    from musterd_schemas.config import load_settings
    from musterd_schemas.social import Link, SocialWishes
    from musterd_state.kernels import marker
    from musterd_state.links import Links

    flags = {"social.cost": cost, "social.method": method, "max_team_size": max_team_size, "seed": seed}
    settings = load_settings(config, flags, pairs).pool
    if not (tasks or skills or optional):
        raise UsageError("there is nothing to staff: give a file of tasks, or --skills")
    if leader and "leader" not in settings.social.cost:
        raise UsageError(
            f"the cost {settings.social.cost} has no leader: add --cost leader, or drop --leader"
        )
    wanted = proposals.requested(
        tasks, reading, skills=skills, optional=optional, include=include, exclude=exclude
    )
    for task in wanted if leader else ():
        wishes = task.social or SocialWishes()
        task.social = replace(wishes, leader=wishes.leader or leader)
    reading.ignore_pay_periods()
    events = read_workforce(workers, links, None, reading)
    roll, graph = Roll(one_workforce([*events, *(wanted if tasks else ())])), Links()
    try:
        for event in events:
            if isinstance(event, Link):
                graph.set(event.a, event.b, event.distance)
    except BadEvent as error:
        raise UsageError(f"{links}: {error.reason}") from None
    if graph.nodes and not any(node in roll for node in graph.nodes):
        raise UsageError(f"no id in {links} is a worker's in {workers}: use the same ids in both")
    compiled = marker(propose.__module__)
    if not (compiled and compiled.exists()):
        typer.echo("musterd: compiling the kernels; this happens once, and takes up to a minute", err=True)
    made = list(propose(wanted, roll, graph, settings))
    if compiled and any(not each.impossible for each in made):
        compiled.touch()
    proposals.report(made, as_json)
