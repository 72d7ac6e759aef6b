from typing import NamedTuple

import pytest

from musterd.files import Reading, read_events
from musterd_schemas.rejected import Rejected


class Outcome(NamedTuple):
    events: list
    rejected: list
    notes: str

    def column(self, field):
        assert not self.rejected
        return [getattr(event, field) for event in self.events]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Saves text or bytes to a file and reads it; further arguments are the reading flags."""
    monkeypatch.chdir(tmp_path)

    def read(content, kind="worker", name="f.csv", **flags):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        notes = []
        records = list(read_events(name, kind, Reading(**flags, on_note=notes.append)))
        rejected = [str(record) for record in records if isinstance(record, Rejected)]
        return Outcome(
            [record for record in records if not isinstance(record, Rejected)], rejected, "\n".join(notes)
        )

    return read
