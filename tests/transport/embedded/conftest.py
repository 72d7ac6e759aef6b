import json
import threading
from pathlib import Path

import pytest

from musterd.engine import Engine
from musterd.files import read_all
from musterd.observe.monitor import Monitor
from musterd.synthetic import marketplace
from musterd.transport import embedded
from musterd_schemas import codec
from musterd_schemas.config import load_settings
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings


class Watcher(Monitor):
    """Stops the daemon once it has read all there is and `until` holds."""

    def __init__(self, until):
        super().__init__()
        self.stop = threading.Event()
        self._until = until
        self._quiet = 0
        self._commits = -1

    def lag(self, source, records):
        super().lag(source, records)
        commits = self.partitions[source].commits
        self._quiet, self._commits = self._quiet + 1 if commits == self._commits else 0, commits
        if self._quiet >= 2 and not records and self._until():
            self.stop.set()


class Site:
    """A folder with an events file, a state folder and the outputs."""

    def __init__(self, folder):
        self.events = folder / "events.jsonl"
        self.state = folder / "state"
        self.out = folder / "out"
        folder.mkdir(exist_ok=True)

    def append(self, data):
        with self.events.open("ab") as file:
            file.write(data)

    def run(self, first=(), until=lambda: True, **flags):
        flags = {"events": self.events, "state_dir": self.state, "out_dir": self.out} | flags
        self.monitor = Watcher(until)
        return embedded.run(load_settings(flags=flags, environ={}), self.monitor, self.monitor.stop, first)

    def bytes(self, name="assignments"):
        return (self.out / f"{name}.jsonl").read_bytes()

    def records(self, name="assignments"):
        return [json.loads(line) for line in self.bytes(name).splitlines()]

    def replay(self, path: Path | None = None):
        """What an undisturbed engine makes of a file, by default the daemon's own log."""
        records = Engine(PoolSettings()).apply(read_all(path or self.out / "log.jsonl"))
        return codec.encode_lines(record for record in records if isinstance(record, Assignment))


@pytest.fixture
def sites(tmp_path):
    return lambda name: Site(tmp_path / name)


@pytest.fixture
def site(sites):
    return sites("site")


@pytest.fixture(scope="session")
def market():
    """Makes the lines of a small marketplace: its workers, and so many tasks."""

    def lines(tasks):
        workers, stream = marketplace.generate("freelancer", 1, tasks, 40, 0.05)
        return codec.encode_lines([*workers, *stream])

    return lines
