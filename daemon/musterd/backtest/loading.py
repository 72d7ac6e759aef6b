"""Reads a log, whether a help desk or musterd wrote it."""

import codecs
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from musterd.backtest import published
from musterd.backtest.log import Log, log_of
from musterd.backtest.streams import log_of_stream
from musterd.engine import Engine
from musterd.files import Chunk, Reading, read_chunks, read_log
from musterd.files.rejections import cause_of
from musterd.files.source import Source
from musterd.transport import recording
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Event
from musterd_schemas.rejected import Rejected
from musterd_schemas.settings import PoolSettings

_WORKER_EVENT = re.compile(rb'"type"\s*:\s*"worker"')


def load(path: Path, reading: Reading, reject: Callable[[Rejected], object]) -> Log:
    """`reject` is told of each record that cannot be read. Raises UsageError if no task is left."""
    unread: Counter[str] = Counter()

    def records(chunks: Iterable[Chunk]) -> list[Any]:
        found = []
        for chunk in chunks:
            found += chunk.events
            for rejected in chunk.rejected:
                unread[cause_of(rejected)] += 1
                reject(rejected)
        return found

    with ExitStack() as cleanup:
        # A pipe cannot be looked into twice, so it is taken for an export.
        source = Source(path, cleanup) if path.is_file() else None
        head = source.head.removeprefix(codecs.BOM_UTF8) if source else b""
        if recording.is_recording(path):
            log = _recorded(path)
        elif source and head.startswith((published.JSON_START, published.TABLE_START)):
            log = published.log_of_records(published.read_records(source))[1]
        elif head.startswith(b"{") and _WORKER_EVENT.search(head):
            log = log_of_stream(Engine(PoolSettings()), records(read_chunks(path, "task", reading)))
        else:
            log = log_of(records(read_log(path, reading)))
    log.left_out += unread
    log.rejected = unread.total()
    if not log.entries:
        raise UsageError(f"{path} has no task to replay: {_lack(log)}")
    return log


def _recorded(path: Path) -> Log:
    """Of the partition with the most tasks."""
    parts: list[tuple[Engine, list[Event]]] = []
    for line in recording.read(path):
        if isinstance(line, recording.Start):
            parts.append((Engine.restore(line.engine), []))
        elif isinstance(line, recording.Stamped):
            parts[-1][1].append(line.event)
    logs = sorted((log_of_stream(*part) for part in parts), key=lambda log: -len(log.entries)) or [Log([])]
    for other in logs[1:]:
        logs[0].left_out += Counter({published.ELSEWHERE: len(other.entries) + other.left_out.total()})
    return logs[0]


def _lack(log: Log) -> str:
    if not log.left_out:
        return "give an export with a row for each ticket or call"
    cause, count = log.left_out.most_common(1)[0]
    return (
        f"{count:,} left out, as {cause}; a backtest needs to know when each task came and who took it: "
        "name those columns with --column HEADING=created and --column HEADING=assignee"
    )
