from pathlib import Path
from typing import Annotated, Literal

import typer

from musterd_schemas import limits
from musterd_schemas.errors import MusterdError, UsageError


def command(
    out: Annotated[Path, typer.Argument(help="The folder for workers.csv and tasks.jsonl.")] = Path("."),
    size: Annotated[
        Literal["freelancer", "guru", "upwork"],
        typer.Option(help="1,211 workers and 992 tasks; 6,119 and 3,194; or 18,000 and 50,000."),
    ] = "freelancer",
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 0,
    tasks: Annotated[int | None, typer.Option(min=0, help="How many tasks, if not the size's own.")] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=limits.WORKERS_PER_POOL, help="How many workers, if not the size's own."),
    ] = None,
    locality: Annotated[
        float | None,
        typer.Option(help="Tasks come in runs of like ones; this is the chance that a run ends, say 0.01."),
    ] = None,
    hiring: Annotated[
        Literal["low", "high"], typer.Option(help="Hiring fees of 8 to 16 times the rate, or 40 to 80.")
    ] = "low",
    salaries: Annotated[bool, typer.Option(help="Salaries of a tenth of the rate, or of 0.")] = True,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
) -> None:
    """Make up a marketplace to try musterd on.

    Example: musterd generate market --size guru --tasks 10000 --locality 0.01
    """
    import shlex

    from musterd.synthetic import marketplace

    if locality is not None and not 0 <= locality <= 1:
        raise UsageError(f"--locality is a chance, so {locality} will not do: give a number from 0 to 1")
    workers_file, tasks_file = out / "workers.csv", out / "tasks.jsonl"
    try:
        for file in (workers_file, tasks_file):
            if file.exists() and not force:
                raise UsageError(f"{file} exists: name another folder, or replace it with --force")
        people, stream = marketplace.generate(
            size, seed, tasks, workers, locality, salaries=salaries, hiring=hiring
        )
        out.mkdir(parents=True, exist_ok=True)
        marketplace.write_workers(people, workers_file)
        count = marketplace.write_tasks(stream, tasks_file)
    except OSError as error:
        raise MusterdError(f"cannot write to {out}: {error.strerror}; name another folder") from None
    typer.echo(f"Wrote {len(people):,} workers to {workers_file} and {count:,} tasks to {tasks_file}.")
    typer.echo(f"Next: {shlex.join(['musterd', 'compare', str(tasks_file), '--workers', str(workers_file)])}")
