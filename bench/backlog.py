"""The engine at full load behind a standing backlog, beside the same desk with half as many arrivals."""

from bench._scripts import check_near, play
from bench._timing import medians
from tests import desks

ROUNDS = 5
BACKLOG, TASKS = 9_000, 20_000


def _row(most_skills: int, kind: str) -> tuple[str, str, float, str]:
    full = desks.behind_backlog(BACKLOG, TASKS, most_skills)
    half = desks.at_steady_rate(2 * full.mean_gap, TASKS, most_skills)
    busy, calm = medians(ROUNDS, lambda: play(full), lambda: play(half))
    check_near(busy.waiting, BACKLOG, "waiting")
    check_near(calm.waiting, 0, "waiting")
    return (
        f"{desks.WORKERS} workers behind a backlog of {BACKLOG:,}, tasks of {kind}, rate",
        "half the load, and no backlog",
        calm.seconds / busy.seconds,
        f"{TASKS / busy.seconds:,.0f} and {TASKS / calm.seconds:,.0f} tasks a second; "
        f"{min(busy.waiting):,} to {max(busy.waiting):,} waiting",
    )


def measure() -> list[tuple[str, str, float, str]]:
    return [_row(1, "one skill"), _row(3, "one to three skills")]
