"""Writes what a backtest inferred as files for `replay`, `send` and `plan staff`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from musterd.backtest.desk import Desk
from musterd.files import write_csv
from musterd_schemas import codec
from musterd_schemas.config import differences
from musterd_schemas.errors import MusterdError, UsageError
from musterd_schemas.events import Event, Worker
from musterd_schemas.settings import PoolSettings

_NAMES = "workers.csv", "tasks.jsonl", "settings.toml"
_PLAIN = re.compile(r"\w[\w .&/-]*")


def check(folder: Path) -> None:
    """The roster is there to be edited, so none is ever replaced."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"--out-dir {folder} is a file: name a folder")
    for name in _NAMES:
        if (folder / name).exists():
            raise UsageError(f"{folder / name} exists: give --out-dir another folder, or remove the file")


def save(desk: Desk, events: Sequence[Event], folder: Path) -> list[Path]:
    """Gives the paths of the roster, the tasks and the settings."""
    roster, tasks, toml = paths = [folder / name for name in _NAMES]
    rows = [_row(worker) for worker in desk.workers]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    settings = differences(PoolSettings(), desk.settings).items()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with roster.open("w", encoding="utf-8-sig", newline="") as file:
            write_csv(file, columns, ([row.get(name, "") for name in columns] for row in rows))
        tasks.write_bytes(codec.encode_lines(events))
        # JSON's numbers, switches and texts are TOML's too.
        toml.write_bytes(b"".join(b"%s = %s\n" % (name.encode(), codec.encode(to)) for name, to in settings))
    except OSError as error:
        raise MusterdError(f"cannot write to {folder}: {error.strerror}; name another --out-dir") from None
    return paths


def _row(worker: Worker) -> dict[str, Any]:
    row = msgspec.to_builtins(worker) | ({"on_staff": worker.on_staff} if worker.salary else {})
    return {name: _cell(value) for name, value in row.items() if name != "type"}


def _cell(value: Any) -> Any:
    """A list is JSON if a name in it could be mistaken for several, or for one with a level."""
    if isinstance(value, dict) or (isinstance(value, list) and not all(map(_PLAIN.fullmatch, value))):
        return codec.encode(value).decode()
    return int(value) if isinstance(value, float) and value.is_integer() else value
