from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd_schemas.files import Kind, Reading


@options.reads_files
def command(
    tasks: Annotated[
        Path,
        typer.Argument(metavar="TASKS", help="Tasks, any other events, or a recording; - is standard input."),
    ],
    workers: options.Workers = None,
    links: options.Links = None,
    scores: options.Scores = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write here, not to standard output; a name in .csv gives a table."
        ),
    ] = None,
    staffing: options.Staffing = None,
    team: options.Team = None,
    seed: options.Seed = None,
    config: options.Config = None,
    set_: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Staff the tasks in a file: assignments as JSON Lines, and a summary on standard error.

    Example: musterd replay examples/tasks.csv --workers examples/workers.csv
    """
    import itertools
    import time

    from musterd.cli import printing
    from musterd_schemas.config import load_settings
    from musterd_schemas.files import read_chunks

    settings = load_settings(config, {"staffing": staffing, "team": team, "seed": seed}, set_).pool
    named: list[tuple[Path | None, Kind]] = [
        (workers, "worker"),
        (links, "link"),
        (scores, "score"),
        (tasks, "task"),
    ]
    inputs = [(path, kind) for path, kind in named if path]
    _check_paths([path for path, _ in inputs], out)

    from musterd.transport import recording
    from musterd.transport.replay import Replay
    from musterd.transport.sink import assignments_to

    with assignments_to(out) as publish:
        replay = Replay(publish, printing.rejection, printing.note)
        if recording.is_recording(tasks):
            if len(inputs) > 1:
                raise UsageError(f"{tasks} is a recording, which holds its workers: give no other file")
            if staffing or team or seed is not None or config or set_:
                printing.note("a recording holds its own settings, so those given here are not used")
            began = time.perf_counter()
            replay.recording(tasks, printing.warm)
        else:
            streams = [read_chunks(path, kind, reading) for path, kind in inputs]
            # A wrong header is reported now, not after a first run's compiling. Pipes keep their turn.
            started = [
                itertools.chain(list(itertools.islice(stream, int(path.is_file()))), stream)
                for (path, _), stream in zip(inputs, streams, strict=True)
            ]
            from musterd.engine import Engine

            engine = Engine(settings)
            printing.warm(engine)
            began = time.perf_counter()
            replay.files(engine, itertools.chain.from_iterable(started))
    printing.summary(replay.totals, replay.rejected, time.perf_counter() - began)
    if replay.rejected:
        raise typer.Exit(3)


def _check_paths(inputs: list[Path], out: Path | None) -> None:
    if [str(path) for path in inputs].count("-") > 1:
        raise UsageError("standard input can hold only one of the files: name the others")
    if out and out.is_file() and any(path.is_file() and out.samefile(path) for path in inputs):
        raise UsageError(f"--out {out} is also an input, and would be lost: name another file")
