from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options, proposals, reports, service_level
from musterd_schemas.errors import MusterdError

if TYPE_CHECKING:
    from musterd.files import Reading
    from musterd.report.headcount.figures import Plan

_WITHIN, _SHARE = "20s", "80%"


@options.reads_files
def command(
    tasks: Annotated[Path, typer.Argument(metavar="TASKS", help="Tasks, with their times and durations.")],
    workers: options.Workers = None,
    within: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"How soon a task is to start, such as {_WITHIN}.")
    ] = None,
    share: Annotated[
        str | None,
        typer.Option("--share", metavar="SHARE", help=f"How many are to, such as 0.8 or {_SHARE}."),
    ] = None,
    html: reports.Html = None,
    as_json: proposals.Json = False,
    seed: options.Seed = None,
    config: options.Config = None,
    pairs: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Find the cheapest roster that meets a service level or, without one, the cheapest in total.

    Example: musterd plan staff examples/tickets.csv --workers examples/agents.csv --within 1m --share 80%
    """
    from musterd.cli.whole_stream import WholeStream
    from musterd_schemas.config import load_settings
    from musterd_schemas.events import Task

    target = service_level.seconds_of("--within", within or _WITHIN), service_level.share_of(share or _SHARE)
    settings = load_settings(config, {"seed": seed}, pairs).pool
    reading.use_pay_periods(settings)
    reading.may_pay_by_the_hour = True
    stream = WholeStream(tasks, workers, None, None, html, reading)
    settings = reading.with_pay_periods(settings)
    stream.require([Task], "plan")

    from msgspec.structs import replace

    from musterd.cli import printing, progress
    from musterd.engine import Engine
    from musterd.planning.roster import ServiceLevel
    from musterd.report.headcount import plan_staff, policies_for
    from musterd.transport.fees import fee_sentences

    level, notes = ServiceLevel(*target) if within or share else None, []
    if level and not (within and share):
        flag, default = ("--share", _SHARE) if within else ("--within", _WITHIN)
        notes.append(f"No {flag} was given, so it is {default}.")
    notes += fee_sentences(stream.events, settings)
    printing.warm(*(Engine(replace(settings, staffing=policy)) for policy in policies_for(level)))
    with progress.shown() as show:
        found = plan_staff(stream.events, settings, level, show)
    found.plan.notes[:0] = notes
    rejected = stream.reject(found.refusals)
    _print(found.plan, as_json)
    if html:
        from musterd.observe.logs import printable
        from musterd.report.headcount.page import render

        reports.write(html, render(found, printable(tasks.name)))
    if not found.plan.met:
        from musterd.report.headcount.sentences import failure

        raise MusterdError(failure(found.plan))
    if rejected:
        raise typer.Exit(3)


def _print(plan: "Plan", as_json: bool) -> None:
    from musterd.cli import printing, tables
    from musterd.report.headcount import sentences
    from musterd.report.headcount.tables import roster_table, skill_table

    if as_json:
        tables.print_json(plan)
        for note in plan.notes:
            printing.note(note)
        return
    tables.print_sentences([sentences.headline(plan)])
    for name, pool in plan.pools.items():
        tables.print_line("")
        if len(plan.pools) > 1:
            tables.print_sentences([f"Pool {name}: {sentences.answer(plan, pool)}"])
        for headings, rows, _ in (roster_table(plan, pool), skill_table(plan, pool)):
            tables.print_table(headings, rows, range(1, len(headings)))
        tables.print_sentences([sentences.bottleneck(plan, pool), *sentences.changes(plan, pool)])
        tables.print_sentences(
            f"{words} ({len(ids):,}): {', '.join(ids)}." for words, ids in sentences.lists(pool)
        )
    tables.print_sentences(plan.notes)
