"""`python -m bench [NAME...]` prints a table of ratios. Each benchmark runs in a process of its own."""

import multiprocessing
import os
import pkgutil
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bench._timing import measure_named

USUAL = [
    "kafka",
    "kafka_desk",
    "replay",
    "one_queue",
    "backlog",
    "desks",
    "working_day",
    "growth",
    "transcription",
    "scale",
    "social",
    "startup",
    "empty_rows",
]


def main(names: list[str]) -> int:
    known = [found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)])]
    known = [name for name in known if not name.startswith("_") and name != "soak"]
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark is called {', '.join(sorted(unknown))}: choose from {', '.join(known)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Beside | Ratio | Medians |\n|---|---|---|---|", flush=True)
    failed = 0
    for name in names or USUAL:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            try:
                for work, beside, ratio, detail in process.submit(measure_named, name).result():
                    print(f"| {work} | {beside} | {ratio:.3g} | {detail} |", flush=True)
            except Exception as error:
                print(f"{name} failed: {error!r}", file=sys.stderr)
                failed = 1
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
