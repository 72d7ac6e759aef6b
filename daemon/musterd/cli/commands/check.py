import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import cluster, options
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd.files import Kind, Reading

_SHOWN = 10


@options.reads_files
def command(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Files of workers, tasks or any events.")
    ] = None,
    config: options.Config = None,
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    state_dir: cluster.StateDir = None,
    pairs: options.Set = None,
    workers: options.Workers = None,
    links: options.Links = None,
    scores: options.Scores = None,
    *,
    reading: "Reading",
) -> None:
    """Test the settings, the files and the broker, and change nothing. The exit code is 1 if a test fails.

    Example: musterd check workers.csv --bootstrap 127.0.0.1:9092
    """
    from musterd.transport.kafka.clients.client import Client
    from musterd.transport.kafka.cluster.topics import Topics
    from musterd.transport.kafka.tools import check
    from musterd_schemas.config import load_settings

    flags = {"bootstrap": bootstrap, "topic_prefix": topic_prefix, "state_dir": state_dir}
    settings = load_settings(config, flags, pairs)
    reading.use_pay_periods(settings.pool)
    Topics.named(settings.kafka.topic_prefix)
    client = Client(settings.kafka) if settings.kafka.bootstrap else None
    named: list[tuple[Path | None, Kind | None]] = [(workers, "worker"), (links, "link"), (scores, "score")]

    def findings() -> Iterator[tuple[str, str]]:
        yield "ok", "the settings are valid"
        yield _folder(Path(settings.daemon.state_dir), "--state-dir")
        for file, kind in (*named, *((file, None) for file in files or ())):
            if file:
                yield from _file(file, kind, reading)
        if client:
            yield from check.cluster(client)
        else:
            yield _folder(Path(settings.daemon.out_dir), "--out-dir")
            yield "ok", "there is no --bootstrap, so Kafka is not tested and `run` would work on files"

    if not cluster.report(findings()):
        raise typer.Exit(1)


def _folder(folder: Path, flag: str) -> tuple[str, str]:
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))
    if nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK):
        return "ok", f"{folder} can be written"
    return (
        "failed",
        f"{folder} cannot be written, as {nearest} is no writable folder: name another with {flag}",
    )


def _file(file: Path, kind: "Kind | None", reading: "Reading") -> Iterator[tuple[str, str]]:
    from collections import Counter

    from musterd.files import read_chunks
    from musterd.files.rejections import Tally

    kinds: Counter[str] = Counter()
    tally, broken = Tally(), []
    try:
        for chunk in read_chunks(file, kind, reading):
            kinds.update(event.__struct_config__.tag for event in chunk.events)
            for rejection in chunk.rejected:
                tally.add(rejection)
                reading.on_rejection(rejection)
    except UsageError as error:
        broken.append(str(error))
    yield from (("failed", message) for message in (*tally.messages()[:_SHOWN], *broken))
    if broken:
        return
    bad = tally.count
    misfits = [reading.misfits.pop(key) for key in list(reading.misfits)]
    yield from (("failed", misfit) for misfit in misfits)
    good = ", ".join(f"{count:,} {name}" for name, count in kinds.items()) or "no"
    yield "failed" if bad else "ok", f"{file}: {good} records" + (f", and {bad:,} bad" if bad else "")
