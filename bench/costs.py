"""What the policies cost on the public streams. These are not times, so they are the same on any machine."""

import csv
from datetime import UTC, datetime, timedelta
from random import Random

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.files import Reading, read_all
from musterd_schemas.events import Event
from musterd_schemas.outputs import Totals
from musterd_schemas.settings import PoolSettings
from tests.streams import STREAMS


def events(name: str) -> tuple[list[Event], list[Event]]:
    folder = STREAMS / name
    return read_all(folder / "workers.csv", "worker", Reading()), read_all(
        folder / "tasks.jsonl", "task", Reading()
    )


def with_capacities(name: str, seed: int = 0) -> tuple[list[Event], list[Event]]:
    """Capacities of 1 to 3. A task comes every ten minutes on average, and lasts 20 to 100."""
    (workers, tasks), random, time = events(name), Random(seed), datetime(2026, 1, 5, tzinfo=UTC)
    workers = [replace(one, capacity=float(random.randint(1, 3))) for one in workers]
    for place, task in enumerate(tasks):
        time += timedelta(seconds=round(random.expovariate(1 / 600)))
        tasks[place] = replace(task, time=time, duration=60.0 * random.randint(20, 100))
    return workers, tasks


def totals(stream: tuple[list[Event], list[Event]], staffing: str) -> Totals:
    engine = Engine(PoolSettings(staffing=staffing))
    engine.apply(stream[0] + stream[1])
    return engine.totals("default")


def measure() -> list[tuple[str, str, float, str]]:
    if not (STREAMS / "reference.csv").exists():
        raise FileNotFoundError("set MUSTERD_TEST_STREAMS to the folder of the public streams")
    rows = []
    for row in csv.DictReader((STREAMS / "reference.csv").read_text().splitlines()):
        stream, bound = events(row["stream"]), float(row["lower_bound"])
        policies = (
            ["always-outsource"]
            if row["stream"].startswith("scp")
            else ["adaptive", "always-outsource", "tfo"]
        )
        first, *others = (totals(stream, name).total_cost / bound for name in policies)
        detail = ", ".join(f"{name} {ratio:.2f}" for name, ratio in zip(policies[1:], others, strict=True))
        rows.append((f"{row['stream']}, {policies[0]}", "the lower bound", first, f"{first:.3f}; {detail}"))
    for name in ("math", "freelancer"):
        ours, never, tfo = (
            totals(with_capacities(name), one) for one in ("adaptive", "always-outsource", "tfo")
        )
        detail = "; ".join(f"{t.staffing} {t.total_cost:,.0f}, {t.teams:,} teams" for t in (ours, never, tfo))
        rows.append(
            (f"{name} with capacities, adaptive", "never hiring", ours.total_cost / never.total_cost, detail)
        )
    for name in ("freelancer", "math", "imdb", "bibsonomy"):
        load = totals(events(name), "everyone")
        detail = f"maximum load {load.max_load:.0f}, mean team {load.team_members / load.teams:.2f}"
        rows.append(
            (f"{name}, everyone, maximum load", "the mean load", load.max_load / load.mean_load, detail)
        )
    return rows
