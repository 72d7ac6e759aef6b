"""Writes a partition's checkpoints to disk and to the topic, off the main loop."""

import time
from concurrent.futures import Future

import structlog
from kafka.errors import KafkaError

from musterd.observe.monitor import Monitor
from musterd.transport.checkpoint import Checkpoint
from musterd.transport.kafka.clients import background, faults
from musterd.transport.kafka.daemon.partition import Partition
from musterd.transport.kafka.recovery.archive import Archive
from musterd.transport.store import Store

_log = structlog.get_logger()


class Saver:
    """A checkpoint only shortens the next restore, so a failure is logged and tried again."""

    def __init__(self, partition: Partition, store: Store, archive: Archive, seconds: float) -> None:
        self._partition, self._store, self._archive, self._seconds = partition, store, archive, seconds
        self._started = float("-inf") if partition.has_history else time.monotonic()
        self._saved: int | None = None
        """The offset of the last checkpoint that is in both places."""
        self._size = 0
        self.writing: Future[None] | None = None

    def tend(self, monitor: Monitor, now: bool = False) -> None:
        """Starts a checkpoint when one is due, or `now`."""
        partition = self._partition
        if self.writing:
            if not self.writing.done():
                return
            self.writing.result()
            self.writing = None
            if self._saved is not None:
                monitor.snapshotted(partition.number, self._size)
        if partition.work or not partition.has_history:
            return
        if partition.offset == self._saved:
            monitor.snapshotted(partition.number, self._size)
        elif now or time.monotonic() - self._started >= self._seconds:
            self._started, self._saved = time.monotonic(), None
            checkpoint = partition.checkpoint()
            self.writing = background.start(lambda: self._write(checkpoint))

    def _write(self, checkpoint: Checkpoint) -> None:
        log = _log.bind(partition=self._partition.number, offset=checkpoint.offset)
        on_disk = False
        try:
            self._store.save(checkpoint)
            on_disk = True
        except OSError as error:
            log.error(
                "cannot save a checkpoint to disk",
                cause=f"{self._store.folder}: {error.strerror}",
                cure="free space there, or name another --state-dir; the checkpoints topic serves meanwhile",
            )
        try:
            self._size = self._archive.save(checkpoint)
        except KafkaError as error:
            log.error(
                "cannot save a checkpoint to Kafka",
                cause=faults.describe(error),
                cure="test the checkpoints topic with `musterd check`",
            )
        else:
            self._saved = checkpoint.offset if on_disk else None
