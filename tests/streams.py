"""Public streams that tests and benchmarks use where they are at hand."""

import os
from pathlib import Path

import pytest

STREAMS = Path(os.environ.get("MUSTERD_TEST_STREAMS", Path(__file__).parents[2] / "shared" / "streams"))
DESKS = Path(os.environ.get("MUSTERD_TEST_DESKS", STREAMS.parent / "desks"))


def stream(name):
    """The folder that holds `workers.csv` and `tasks.jsonl`; skips the test without it."""
    if not (STREAMS / name).is_dir():
        pytest.skip(f"the public stream {name} is absent: set MUSTERD_TEST_STREAMS to its parent folder")
    return STREAMS / name
