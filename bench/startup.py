"""Whole commands, from the start of the process: help, a warm replay, and the first one, which compiles."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench._timing import medians, workers_file, write
from musterd.synthetic import marketplace


def _seconds(*arguments: object, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *map(str, arguments)], check=True, capture_output=True, env=os.environ | environment
    )
    return time.perf_counter() - start


def measure() -> list[tuple[str, str, float, str]]:
    with tempfile.TemporaryDirectory() as folder:
        stream = write(Path(folder, "ten"), *marketplace.generate(tasks=10, workers=50))
        replay = ("-m", "musterd", "replay", stream / "tasks.jsonl", "--workers", workers_file(stream))
        first = _seconds(*replay, NUMBA_CACHE_DIR=folder)
        warm, helping, numba = medians(
            5,
            lambda: _seconds(*replay, NUMBA_CACHE_DIR=folder),
            lambda: _seconds("-m", "musterd", "--help"),
            lambda: _seconds("-c", "import numba"),
        )
    beside = "`import numba`"
    return [
        ("`musterd --help`, time", beside, helping / numba, f"{helping:.2f} and {numba:.2f} s"),
        ("A warm replay of ten tasks, time", beside, warm / numba, f"{warm:.2f} and {numba:.2f} s"),
        ("The first replay, time", "a warm one", first / warm, f"{first:.0f} s, measured once"),
    ]
