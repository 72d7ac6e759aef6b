import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import cluster, options
from musterd_schemas.errors import MusterdError, UsageError

if TYPE_CHECKING:
    from musterd_schemas.config import Settings

command = typer.Typer(
    help="Look at stored state, in the state folder or in Kafka. The daemon may be running.",
    epilog="Example: musterd state show",
    no_args_is_help=True,
)


@command.command()
def show(
    state_dir: cluster.StateDir = None,
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    as_json: Annotated[bool, typer.Option("--json", help="A JSON line for each log, not a table.")] = False,
    config: options.Config = None,
    pairs: options.Set = None,
) -> None:
    """Show each pool as of its newest checkpoint.

    Example: musterd state show --state-dir musterd-state
    """
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from musterd.engine import Engine
    from musterd.observe.logs import printable
    from musterd.transport import state
    from musterd_schemas import codec

    figures = (Column(name, justify="right") for name in ("Records", "Workers", "Staff", "Waiting", "Cost"))
    table = Table(
        Column("Log", overflow="fold"),
        "Offset",
        Column("Pool", overflow="fold"),
        "Staffing",
        *figures,
        box=None,
    )
    for name, checkpoint in state.newest(_settings(config, pairs, state_dir, bootstrap, topic_prefix)):
        engine = Engine.restore(checkpoint.engine)
        pools = [engine.totals(pool) for pool in engine.pools()]
        if as_json:
            line = {"log": name, "offset": checkpoint.offset, "settings": engine.settings, "pools": pools}
            typer.echo(codec.encode(line))
        for totals in pools:
            counts = (f"{count:,}" for count in (totals.seq, totals.workers, totals.staff, totals.waiting))
            cells = (
                name,
                str(checkpoint.offset),
                totals.pool,
                totals.staffing,
                *counts,
                f"{totals.total_cost:,.2f}",
            )
            table.add_row(*(Text(printable(cell)) for cell in cells))
    if not as_json:
        Console(width=None if sys.stdout.isatty() else 400).print(
            table if table.rows else "There are no pools yet."
        )


@command.command()
def verify(
    state_dir: cluster.StateDir = None,
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    config: options.Config = None,
    pairs: options.Set = None,
) -> None:
    """Load every checkpoint. With --bootstrap, also catch up as a daemon would, and compare the digests.

    Example: musterd state verify --bootstrap 127.0.0.1:9092
    """
    from musterd.transport import state

    if not cluster.report(state.findings(_settings(config, pairs, state_dir, bootstrap, topic_prefix))):
        raise typer.Exit(1)


@command.command()
def export(
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="CSV if it ends in .csv, else JSON Lines.")
    ] = None,
    pool: Annotated[str | None, typer.Option(metavar="NAME", help="Only this pool.")] = None,
    state_dir: cluster.StateDir = None,
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    config: options.Config = None,
    pairs: options.Set = None,
) -> None:
    """Write every worker, with fees, load and whether on staff, as of the newest checkpoint.

    Example: musterd state export --out roster.csv
    """
    from musterd.engine import Engine
    from musterd.files import write_csv
    from musterd.transport import state
    from musterd_schemas import codec

    found = state.newest(_settings(config, pairs, state_dir, bootstrap, topic_prefix))
    engines = [Engine.restore(checkpoint.engine) for _, checkpoint in found]
    pools = [(engine, name) for engine in engines for name in engine.pools() if pool in (None, name)]
    if pool is not None and not pools:
        raise UsageError(f"there is no pool {pool!r}: `musterd state show` lists them")
    rows = (row for engine, name in pools for row in state.workers(engine, name))
    try:
        if out and out.suffix.lower() == ".csv":
            with out.open("w", encoding="utf-8", newline="") as table:
                write_csv(table, state.WORKER_COLUMNS, (list(row.values()) for row in rows))
        else:
            with out.open("wb") if out else nullcontext(sys.stdout.buffer) as file:
                file.writelines(codec.encode_lines([row]) for row in rows)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MusterdError(
            f"cannot write {out or 'the output'}: {error.strerror}; name another --out"
        ) from None


def _settings(
    config: Path | None,
    pairs: list[str] | None,
    state_dir: Path | None,
    bootstrap: str | None,
    prefix: str | None,
) -> "Settings":
    from musterd.observe.logs import configure_logging
    from musterd_schemas.config import load_settings

    settings = load_settings(
        config, {"state_dir": state_dir, "bootstrap": bootstrap, "topic_prefix": prefix}, pairs
    )
    configure_logging(settings.daemon.log_level, settings.daemon.log_format)
    return settings
