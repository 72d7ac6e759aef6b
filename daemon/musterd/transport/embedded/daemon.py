"""The embedded mode's loop."""

import threading
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import structlog

from musterd.engine import Engine, is_compiled
from musterd.files import Chunk, Reading
from musterd.observe.monitor import Monitor
from musterd.transport.embedded.books import OUTPUTS, Books
from musterd.transport.embedded.feed import Feed
from musterd.transport.fees import FeeWatch
from musterd.transport.store import locked
from musterd.transport.ticks import Ticker
from musterd_schemas import codec
from musterd_schemas.config import Settings, differences
from musterd_schemas.errors import MusterdError, UsageError
from musterd_schemas.events import Configure, Event
from musterd_schemas.settings import PoolSettings

_SOURCE = 0
_IDLE_SECONDS = 0.02
_REJECTIONS_LOGGED = 10
_log = structlog.get_logger()


def run(
    settings: Settings,
    monitor: Monitor,
    stop: threading.Event,
    first: Sequence[Event] = (),
    reading: Reading | None = None,
) -> int:
    """Blocks until `stop` is set or standard input ends, and gives the number of records rejected.

    `first` is the workforce to start with. A restart applies each kind of event in it again only if changed.
    """
    state, out = Path(settings.daemon.state_dir), Path(settings.daemon.out_dir)
    if Path(settings.daemon.events).resolve() in [(out / f"{name}.jsonl").resolve() for name in OUTPUTS]:
        raise UsageError(f"--events {settings.daemon.events} is one of the outputs: name another file")
    try:
        with locked(state), ExitStack() as cleanup:
            cleanup.callback(monitor.ready, False)
            monitor.restoring(_SOURCE, 0, 1)
            loop = _Loop(settings, Books(state / "embedded", out, cleanup), monitor)
            loop.recover()
            feed = Feed(
                settings.daemon.events, loop.books.marks, reading or Reading(on_note=_log.info), cleanup
            )
            loop.begin(first)
            _log.info("running without Kafka", events=settings.daemon.events, out_dir=str(out))
            loop.follow(feed, stop)
            _log.info(
                "stopped", cause="the input ended" if feed.ended else "asked to", rejected=loop.rejected
            )
            return loop.rejected
    except OSError as error:
        raise MusterdError(
            f"cannot write to {error.filename or f'{out} or {state}'}: {error.strerror}; "
            "make room or mend the folder and start again, and nothing is lost"
        ) from None


class _Loop:
    def __init__(self, settings: Settings, books: Books, monitor: Monitor) -> None:
        self.books = books
        self.rejected = 0
        self._settings = settings
        self._monitor = monitor
        self._fees = FeeWatch(_log.warning)
        self._saved_at = time.monotonic()

    def recover(self) -> None:
        if not is_compiled(self._settings.pool):
            _log.info(
                "compiling the kernels for these settings; this happens once, and takes a minute or two"
            )
        Engine(self._settings.pool).warm()

        def progress(done: int, total: int) -> None:
            self._monitor.restoring(_SOURCE, done, total)
            self._monitor.beat()

        self.books.recover(progress)
        self._monitor.live(_SOURCE, self.books.engine)
        self._checkpoint()

    def begin(self, first: Sequence[Event]) -> None:
        for chunk, marks in _openings(self._settings.pool, first, self.books):
            self._commit(chunk, marks)
        self._monitor.ready(True)

    def follow(self, feed: Feed, stop: threading.Event) -> None:
        ticker, decoder = Ticker(self._settings.daemon.tick_seconds), feed.messages.decoder
        decoder.on_misfit = self._fees.say_once
        while not stop.is_set() and not feed.ended:
            unknown = decoder.unknown_fields
            if chunk := feed.read(_IDLE_SECONDS):
                self._commit(chunk, feed.marks(), decoder.unknown_fields - unknown)
            behind = feed.behind()
            # A tick ahead of unread events would make them late.
            if not behind and not feed.ended and (ticks := ticker.due(self.books.engine)):
                self._commit(_made("ticks", ticks), {})
            if (
                self.books.unsaved
                and time.monotonic() - self._saved_at >= self._settings.daemon.snapshot_seconds
            ):
                self._checkpoint()
            self._monitor.lag(_SOURCE, behind)
            self._monitor.beat()
        if self.books.unsaved:
            self._checkpoint()

    def _commit(self, chunk: Chunk, marks: Mapping[str, int], unknown_fields: int = 0) -> None:
        self._fees.see(chunk.events, self.books.engine.settings)
        assignments, rejected, seconds = self.books.commit(chunk, marks)
        self._monitor.committed(_SOURCE, self.books.engine, assignments, rejected, seconds, unknown_fields)
        self.rejected += len(rejected)
        for rejection in rejected[:_REJECTIONS_LOGGED]:
            _log.warning("rejected a record", place=rejection.place(), reason=rejection.reason)

    def _checkpoint(self) -> None:
        self._monitor.snapshotted(_SOURCE, self.books.checkpoint())
        self._saved_at = time.monotonic()


def _openings(
    settings: PoolSettings, first: Sequence[Event], books: Books
) -> Iterator[tuple[Chunk, dict[str, int]]]:
    """The settings and the workforce go through the log as events, so that a replay of it needs nothing else.

    What is as it was at the last start is left out: it would undo what events have changed since.
    """
    mark = zlib.crc32(codec.encode(differences(PoolSettings(), settings)))
    if books.marks.get("settings") != mark:
        changes = differences(books.engine.settings, settings)
        events = [Configure(settings=changes, scope="defaults")] if changes else []
        yield _made("settings", events), {"settings": mark}
    for tag, kind in codec.EVENT_TYPES.items():
        name, own = f"{tag}s", [event for event in first if type(event) is kind]
        mark = zlib.crc32(codec.encode_lines(own))
        if own and books.marks.get(name) != mark:
            yield _made(f"--{name}", own), {name: mark}


def _made(origin: str, events: Sequence[Event]) -> Chunk:
    return Chunk(origin, False, list(events), range(1, len(events) + 1))
