import itertools
from collections import Counter
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import options

if TYPE_CHECKING:
    from musterd.files import Reading
    from musterd_schemas.outputs import Assignment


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
    from musterd.cli import inputs, printing, replaying
    from musterd.transport.replay import Replay
    from musterd.transport.sink import assignments_to

    source = replaying.Source(tasks, workers, links, scores, reading)
    inputs.check_apart("--out", out, source.inputs)
    flags = {"staffing": staffing, "team": team, "seed": seed}
    has_revisions = False
    teamless: Counter[str] = Counter()
    with assignments_to(out) as write:

        def publish(records: "Sequence[Assignment]") -> None:
            nonlocal has_revisions
            has_revisions = has_revisions or any(map(attrgetter("revision"), records))
            for record in itertools.filterfalse(attrgetter("team"), records):
                if record.status == "assigned" and not record.uncovered:
                    teamless[record.pool] += 1
            write(records)

        replay = Replay(publish, printing.rejection, printing.note)
        seconds = source.play(replay, replaying.Given(config, flags, set_))
    printing.summary(replay.totals, replay.rejected, seconds, has_revisions, teamless)
    if replay.rejected:
        raise typer.Exit(3)
