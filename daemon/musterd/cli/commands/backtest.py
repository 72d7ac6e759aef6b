import shlex
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options, proposals, reports

if TYPE_CHECKING:
    from musterd.backtest import Backtest
    from musterd.files import Reading

_SKILLS_SHOWN, _HOURS_SHOWN = 10, 5


@options.reads_files
def command(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A help desk's export or a call log; - is standard input.")
    ],
    workers: options.Workers = None,
    html: reports.Html = None,
    as_json: proposals.Json = False,
    within: Annotated[
        str | None, typer.Option(metavar="TIME", help="The wait that the service level allows, such as 20s.")
    ] = None,
    handling: Annotated[
        str | None, typer.Option(metavar="TIME", help="How long every task takes, if the log does not say.")
    ] = None,
    out_dir: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write the inferred roster, tasks and settings here."),
    ] = None,
    config: options.Config = None,
    set_: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Replay a desk's export, and show what happened beside what musterd would have done.

    Example: musterd backtest examples/tickets.csv --html report.html
    """
    from musterd.backtest import backtest, saving
    from musterd.backtest.loading import load
    from musterd.backtest.report import verdict
    from musterd.cli import inputs, printing, progress, service_level, tables, workforce
    from musterd.engine import Engine
    from musterd.files import read_all
    from musterd.observe.logs import printable
    from musterd_schemas.config import load_settings

    settings = load_settings(config, {}, set_).pool
    reading.use_pay_periods(settings)
    target = None if within is None else service_level.seconds_of("--within", within)
    millis = None if handling is None else round(1000 * service_level.seconds_of("--handling", handling))
    reports.check(html, inputs.in_order(log, workers))
    if out_dir:
        saving.check(out_dir)
    notes: list[str] = []

    def note(words: str) -> None:
        printing.note(words)
        notes.append(printable(words))

    reading.on_note, reading.may_pay_by_the_hour = note, True
    roster = workforce.one_workforce(read_all(workers, "worker", reading)) if workers else []
    settings = reading.with_pay_periods(settings)
    loaded = load(log, reading, printing.rejection)
    printing.warm(Engine(settings))
    with progress.shown() as show:
        result = backtest(loaded, roster, settings, target, millis, show)
    tables.print_json(result.summary) if as_json else _print(result)
    if html:
        from musterd.backtest.report.page import render

        reports.write(html, render(result, printable(log.name), notes))
    if out_dir:
        people, tasks, toml = saving.save(result.desk, result.events, out_dir)
        files = shlex.join(map(str, [tasks, "--workers", people, "--config", toml]))
        printing.note(f"the inferred desk is in {out_dir}; next: musterd plan staff {files}")
        for words in verdict.caution_for_plans(result.summary):
            printing.note(words)
    if loaded.rejected:
        raise typer.Exit(3)


def _print(result: "Backtest") -> None:
    from musterd.backtest.report import tables, verdict
    from musterd.cli.tables import print_sentences, print_table
    from musterd.report.wording import counted

    def section(title: str, lines: list[str]) -> None:
        if lines:
            typer.secho(title, bold=True)
            print_sentences(f"- {line}" for line in lines)

    summary = result.summary
    print_sentences([verdict.headline(result), *verdict.warnings(summary)])
    typer.echo()
    headings, rows, _ = tables.overall(summary)
    print_table(
        [f"{counted(summary.tasks, 'task')}, {counted(summary.workers, 'worker')}", *headings[1:]],
        rows,
        (1, 2, 3),
    )
    print_sentences([" ".join(verdict.attribution(summary))])
    typer.echo()
    skills = dict(islice(summary.by_skill.items(), _SKILLS_SHOWN))
    hours = tables.named_hours(summary, tables.hardest_hours(summary, _HOURS_SHOWN))
    for by, parts in (("skill", skills), ("hardest hour", hours)):
        for name, (headings, rows, _) in islice(tables.breakdown(summary, by, parts).items(), 1):
            print_table([f"{name} by {by}", *headings[1:]], rows, (1, 2, 3, 4))
    section("Assumptions", summary.assumptions)
    section("Left out", verdict.left_out(summary))
