import contextlib
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from musterd_schemas.outputs import Assignment, Totals

_SHADOWS = {"always-outsource": "Never hiring", "tfo": "The primal-dual policy, tfo"}
_NEXT = (
    ("generate market --locality 0.03", "write a marketplace like this one"),
    (
        "replay market/tasks.jsonl --workers market/workers.csv --out teams.jsonl",
        "staff it, or your files",
    ),
    ("compare market/tasks.jsonl --workers market/workers.csv --html report.html", "weigh the policies"),
    ("run --help", "run the daemon, on Kafka or on files"),
)


def command(
    seconds: Annotated[int, typer.Option(min=0, max=86_400, help="How long the tasks take to arrive.")] = 30,
    seed: Annotated[int, typer.Option(min=0, help="Another seed is another marketplace.")] = 0,
    http: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to serve; if that is taken, any free port.")
    ] = "127.0.0.1:9464",
) -> None:
    """Watch the daemon staff a made-up marketplace. It needs no Kafka, and ends by itself.

    Example: musterd demo --seconds 120
    """
    from musterd.cli import printing
    from musterd.engine import Engine
    from musterd.observe.logs import configure_logging
    from musterd.observe.monitor import Monitor
    from musterd.observe.server import PortTaken, serve
    from musterd.synthetic.demo import TASKS, Demo
    from musterd_schemas.settings import PoolSettings

    configure_logging("warning")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    demo, monitor = Demo(seed), Monitor()
    with contextlib.ExitStack() as running:
        try:
            url = running.enter_context(serve(monitor, http))
        except PortTaken:
            typer.echo(f"{http} is taken, so the demo uses another port.")
            url = running.enter_context(serve(monitor, f"{http.rpartition(':')[0]}:0"))
        typer.echo(f"{len(demo.workers):,} freelancers will get {TASKS:,} tasks in {seconds} seconds.")
        typer.echo("For each task musterd names a team, and hires or fires where that pays.\n")
        typer.echo(f"  Status page  {typer.style(url + '/', bold=True)}\n  Metrics      {url}/metrics\n")
        printing.warm(Engine(PoolSettings()))
        typer.secho(
            f"{'Task':<6}{'Cost':>8}  Team; * is on staff. A few decisions a second are shown.", bold=True
        )
        with contextlib.suppress(KeyboardInterrupt):
            for decisions in running.enter_context(contextlib.closing(demo.run(monitor, seconds))):
                moves = [decision for decision in decisions if decision.hired or decision.fired]
                _show((moves or decisions)[-1])
    if demo.totals:
        _sum_up(demo.totals)
    typer.secho("\nWhat to try next", bold=True)
    for arguments, purpose in _NEXT:
        typer.secho(f"  # {purpose}", dim=True)
        typer.echo(f"  {_program()} {arguments}")


def _show(decision: "Assignment") -> None:
    team = [
        f"{typer.style(f'{m.worker}*', 'cyan') if m.role == 'staff' else m.worker} ({', '.join(m.skills)})"
        for m in decision.team
    ]
    cost = decision.cost.hiring + decision.cost.salary + decision.cost.outsourcing
    typer.echo(f"{decision.task:<6}{cost:>8,.2f}  {', '.join(team)}")
    for verb, names, colour in (
        ("hired", decision.hired, "green"),
        ("fired", decision.fired, "yellow"),
        ("nobody has", decision.uncovered, "red"),
    ):
        if names:
            typer.secho(f"{'':16}{verb} {', '.join(names)}", fg=colour)


def _sum_up(totals: "Totals") -> None:
    typer.secho(
        f"\n{sum(totals.tasks.values()):,} tasks, {totals.hires:,} hires, {totals.fires:,} fires", bold=True
    )
    cost = totals.cost
    for name, amount in (
        ("Hiring", cost.hiring),
        ("Salaries", cost.salary),
        ("Outsourcing", cost.outsourcing),
    ):
        typer.echo(f"  {name:<28}{amount:>12,.2f}")
    typer.secho(f"  {'Total cost':<28}{totals.total_cost:>12,.2f}\n", bold=True)
    for shadow, name in _SHADOWS.items():
        if other := totals.shadows.get(shadow):
            share = totals.total_cost / other - 1
            verdict = f"musterd paid {abs(share):.0%} {'more' if share > 0 else 'less'}"
            typer.echo(f"  {name:<28}{other:>12,.2f}   {verdict}")
    typer.echo("  These tasks come in runs of like ones, which favours hiring. `compare` tells for yours.")


def _program() -> str:
    """As it was started: after `make demo`, a bare `musterd` is not on the path."""
    import shlex
    import shutil

    started = Path(sys.argv[0])
    if started.name == "__main__.py":
        return f"{shlex.quote(sys.executable)} -m musterd"
    return "musterd" if shutil.which("musterd") == str(started) else shlex.quote(sys.argv[0])
