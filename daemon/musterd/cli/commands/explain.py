from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd.files import Reading


@options.reads_files
def command(
    events: Annotated[
        Path, typer.Argument(metavar="FILE", help="A recording, or events as `musterd replay` takes them.")
    ],
    task: Annotated[str | None, typer.Option(metavar="ID", help="Explain this task's team.")] = None,
    worker: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Explain this worker's story, or why not them for the task."),
    ] = None,
    pool: Annotated[str | None, typer.Option(metavar="NAME", help="Look in this pool only.")] = None,
    workers: options.Workers = None,
    links: options.Links = None,
    scores: options.Scores = None,
    staffing: options.Staffing = None,
    team: options.Team = None,
    seed: options.Seed = None,
    config: options.Config = None,
    set_: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Say in plain words why a task got its team, or why a worker was hired, fired or passed over.

    Example: musterd explain examples/tasks.csv --workers examples/workers.csv --task billing-api
    """
    if task is None and worker is None:
        raise UsageError("say what to explain: give --task ID, --worker ID, or both")
    from musterd.cli import printing, replaying
    from musterd.observe.logs import printable
    from musterd.report.explanation import Inquiry
    from musterd.transport.replay import Replay

    inquiry = Inquiry(task, worker, pool)
    source = replaying.Source(events, workers, links, scores, reading)
    flags = {"staffing": staffing, "team": team, "seed": seed}
    replay = Replay(inquiry.read, printing.rejection, printing.note)
    source.play(replay, replaying.Given(config, flags, set_), lambda engine: engine.watch(inquiry))
    if not (lines := inquiry.lines()):
        sought = f"task {task!r}" if task else f"worker {worker!r}"
        raise UsageError(f"nothing was decided about {sought} in {events}: check the id and --pool")
    print("\n".join(map(printable, lines)))
