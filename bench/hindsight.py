"""`musterd compare` of the public desks: its best fixed roster, its lower bound, and the time it takes."""

import csv
import json
import resource
import subprocess
import sys
from pathlib import Path

from tests.streams import DESKS


def _compare(desk: Path) -> tuple[dict, float]:
    """What it prints, and the seconds of processor time that it took."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "musterd", "compare", desk, "--json"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(printed), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure() -> list[tuple[str, str, float, str]]:
    if not (DESKS / "reference.csv").is_file():
        print(
            "hindsight skipped: the public desks are absent; set MUSTERD_TEST_DESKS to their folder",
            file=sys.stderr,
        )
        return []
    rows = []
    references = list(csv.DictReader((DESKS / "reference.csv").read_text().splitlines()))
    _compare(DESKS / f"{references[0]['desk']}.jsonl")  # This compiles the kernels.
    for reference in references:
        found, seconds = _compare(DESKS / f"{(name := reference['desk'])}.jsonl")
        best, bound = found["best_fixed_roster"], found["lower_bound"]
        over = best["cost"] / float(reference["best_fixed_roster"])
        detail = f"{over:.3f}: {len(best['roster'])} people, for {best['cost']:,.0f}"
        rows += [
            (f"Best fixed roster of `{name}`", "its reference", over, detail),
            (f"Lower bound of `{name}`", "that roster", bound / best["cost"], f"{seconds:.0f} s in all"),
        ]
    return rows
