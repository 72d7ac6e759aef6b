from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options, proposals
from musterd_schemas.errors import UsageError
from musterd_schemas.quality import Production, QualityMethod, TeamCost

if TYPE_CHECKING:
    from musterd.files import Reading


@options.reads_files
def command(
    tasks: proposals.Tasks = None,
    scores: options.Scores = None,
    workers: options.Workers = None,
    skills: proposals.Skills = None,
    include: proposals.Include = None,
    exclude: proposals.Exclude = None,
    production: Annotated[
        Production | None, typer.Option(help="How members' scores make the team's; by default best-shot.")
    ] = None,
    cost: Annotated[TeamCost | None, typer.Option(help="What a team costs; by default cardinality.")] = None,
    size: Annotated[int | None, typer.Option(metavar="N", help="For cardinality: the most members.")] = None,
    price: Annotated[
        float | None, typer.Option(help="For linear: the price of a member. For quadratic: of a pair.")
    ] = None,
    method: Annotated[
        QualityMethod | None, typer.Option(help="Greedy (the default) or a test score.")
    ] = None,
    as_json: proposals.Json = False,
    seed: options.Seed = None,
    config: options.Config = None,
    pairs: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Select the team that past scores say will do best, among those with one of the skills, if any.

    Example: musterd plan select --scores scores.csv --production best-shot --size 3
    """
    from musterd.cli.workforce import one_workforce
    from musterd.files import read_workforce
    from musterd.planning.quality.propose import propose
    from musterd.planning.roll import Roll
    from musterd_schemas.config import load_settings
    from musterd_schemas.events import Worker
    from musterd_schemas.quality import Score
    from musterd_state.scores import Scores

    own = {"production": production, "cost": cost, "size": size, "price": price, "method": method}
    flags = {"seed": seed, **{f"quality.{name}": value for name, value in own.items()}}
    settings = load_settings(config, flags, pairs).pool
    sized = settings.quality.cost == "cardinality"
    if scores is None:
        raise UsageError("there is nothing to judge by: give --scores FILE")
    if workers is None and (tasks or skills):
        raise UsageError("the scores do not say who has which skill: give --workers FILE")
    if price is not None and sized:
        raise UsageError("the cardinality cost has no price: add --cost linear or --cost quadratic")
    if size is not None and not sized:
        raise UsageError(
            "--size belongs to the cardinality cost: to cap a priced team, --set max_team_size=N"
        )
    wanted = proposals.requested(tasks, reading, skills=skills, include=include, exclude=exclude)
    reading.ignore_pay_periods()
    events, past = read_workforce(workers, None, scores, reading), Scores()
    for event in events:
        if isinstance(event, Score):
            past.add(event.worker, event.score, settings.quality.history)
    if workers is None and not past.histories:
        raise UsageError(f"{scores} has no scores, so there is nobody to choose from: give --workers FILE")
    if workers is None:
        events += [Worker(worker, [], pool=events[0].pool) for worker in past.histories]
    roll = Roll(one_workforce([*events, *(wanted if tasks else ())]))
    if past.histories and not any(worker in roll for worker in past.histories):
        raise UsageError(f"no id in {scores} is a worker's in {workers}: use the same ids in both")
    proposals.report(list(propose(wanted, roll, past, settings)), as_json)
