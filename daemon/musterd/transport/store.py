"""Checkpoints on disk: a state folder has a folder for each log, which holds its last three."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import structlog

from musterd.transport.checkpoint import Checkpoint
from musterd_schemas.errors import BadSnapshot, MusterdError, NewerSnapshot

KEPT = 3
_PATTERN = "[0-9]" * 20 + ".checkpoint"
_log = structlog.get_logger()


@contextmanager
def locked(state_dir: Path) -> Iterator[bool]:
    """Creates the folder, keeps other daemons out, and says whether one has had it before.

    The lock ends with the process, however that ends.
    """
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        was_used = (state_dir / "lock").exists()
        lock = os.open(state_dir / "lock", os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as error:
        raise MusterdError(
            f"cannot use the state folder {state_dir}: {error.strerror}; name another with --state-dir"
        ) from None
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise MusterdError(
                f"the state folder {state_dir} is in use by another musterd: "
                "stop that one, or give each its own --state-dir"
            ) from None
        yield was_used
    finally:
        os.close(lock)


def stores(state_dir: Path) -> list["Store"]:
    """Every log that has a checkpoint in the state folder."""
    return [Store(folder) for folder in sorted({file.parent for file in state_dir.glob(f"*/{_PATTERN}")})]


class Store:
    """One log's checkpoints, in a folder inside the state folder. Only the lock's holder may save."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def files(self) -> list[Path]:
        """Newest first."""
        return sorted(self.folder.glob(_PATTERN), reverse=True)

    def checkpoints(self) -> Iterator[Checkpoint]:
        """Newest first. A damaged one is logged and passed over; one of a later format raises."""
        for file in self.files():
            try:
                yield read(file)
            except NewerSnapshot:
                raise
            except BadSnapshot as error:
                _log.warning("passing over a checkpoint", cause=str(error))

    def save(self, checkpoint: Checkpoint) -> int:
        """Durable on return, and gives its size. Raises OSError, leaving the older ones as they were."""
        data = checkpoint.encode()
        if not self.folder.is_dir():
            self.folder.mkdir(parents=True)
            sync_folder(self.folder.parent)
        write_whole(self.folder / f"{checkpoint.offset:020}.checkpoint", data)
        for old in self.files()[KEPT:]:
            old.unlink()
        return len(data)


def read(file: Path) -> Checkpoint:
    """Raises BadSnapshot, naming the file."""
    try:
        return Checkpoint.decode(file.read_bytes())
    except OSError as error:
        raise BadSnapshot(f"{file}: it cannot be read: {error.strerror}") from None
    except NewerSnapshot as error:
        raise NewerSnapshot(f"{file}: {error}; run the later musterd that wrote it") from None
    except BadSnapshot as error:
        raise BadSnapshot(f"{file}: {error}") from None


def write_whole(path: Path, data: bytes) -> None:
    """Durable on return. Raises OSError, leaving the folder as it was."""
    unfinished = path.with_name("unfinished")
    try:
        with unfinished.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError:
        with suppress(OSError):
            unfinished.unlink()
        raise
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
