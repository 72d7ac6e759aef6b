from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from musterd.cli import options, reports
from musterd.cli.proposals import Json
from musterd_schemas.errors import UsageError
from musterd_schemas.settings import Staffing, TeamRule

if TYPE_CHECKING:
    from musterd.files import Reading
    from musterd.report.comparison import Summary

_POLICIES = [policy for policy in get_args(Staffing) if policy not in ("auto", "everyone")]


@options.reads_files
def command(
    tasks: Annotated[Path, typer.Argument(metavar="TASKS", help="Tasks, or any other events.")],
    workers: options.Workers = None,
    links: options.Links = None,
    scores: options.Scores = None,
    html: reports.Html = None,
    as_json: Json = False,
    staffing: Annotated[
        list[str] | None, typer.Option(metavar="POLICY", help="Only this policy; may be repeated.")
    ] = None,
    team: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="Only this team rule; may be repeated.")
    ] = None,
    bounds: Annotated[bool, typer.Option(help="Work out the lower bounds and the best fixed roster.")] = True,
    seed: options.Seed = None,
    config: options.Config = None,
    set_: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Run every policy and team rule on one stream, beside what hindsight could do at best.

    Example: musterd compare tasks.jsonl --workers workers.csv --html report.html
    """
    from musterd.cli.whole_stream import WholeStream
    from musterd_schemas.config import load_settings
    from musterd_schemas.events import Task
    from musterd_schemas.grouping import Batch

    settings = load_settings(config, {"seed": seed}, set_).pool
    reading.use_pay_periods(settings)
    policies, rules = _chosen("--staffing", staffing, _POLICIES), _chosen("--team", team, get_args(TeamRule))
    stream = WholeStream(tasks, workers, links, scores, html, reading)
    stream.require((Task, Batch), "compare")

    from msgspec.structs import replace

    from musterd.cli import printing, progress
    from musterd.engine import Engine
    from musterd.report import comparison
    from musterd.transport.fees import FeeWatch

    FeeWatch(printing.note).see(stream.events, settings)
    policies = policies or comparison.POLICIES
    rules = rules or list(dict.fromkeys([*comparison.RULES, settings.team]))
    fixed: list[Staffing] = ["always-outsource"] if bounds and "always-outsource" not in policies else []
    printing.warm(
        *(Engine(replace(settings, staffing=policy)) for policy in [*policies, *fixed]),
        *(Engine(replace(settings, staffing="everyone", team=rule)) for rule in rules),
    )
    with progress.shown() as show:
        found = comparison.compare(stream.events, settings, policies, rules, bounds, show)
    rejected = stream.reject(found.refusals)
    _print(found.summary, as_json)
    if html:
        from musterd.observe.logs import printable
        from musterd.report.page import render

        reports.write(html, render(found, printable(tasks.name)))
    if rejected:
        raise typer.Exit(3)


def _chosen(flag: str, given: list[str] | None, known: "list[str] | tuple[str, ...]") -> Any:
    names = [name.strip().lower() for text in given or () for name in text.split(",")]
    if unknown := [name for name in names if name not in known]:
        raise UsageError(f"{flag} {unknown[0]!r} cannot be compared: choose among {', '.join(known)}")
    return list(dict.fromkeys(names))


def _print(summary: "Summary", as_json: bool) -> None:
    from musterd.cli import printing, tables
    from musterd.report.tables import cost_table, headline, kind_table, load_table, roster_lines

    if as_json:
        tables.print_json(summary)
        for note in summary.notes:
            printing.note(note)
        return
    for headings, rows, below in (cost_table(summary), kind_table(summary), load_table(summary)):
        tables.print_table(headings, [*rows, *below], range(1, len(headings)))
    tables.print_sentences([headline(summary), *roster_lines(summary), *summary.notes])
