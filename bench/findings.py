"""Which findings of "Online Team Formation with Outsourcing" musterd reproduces, on generated marketplaces.

`python -m bench.findings` prints the tables of docs/compare.md, and `--chart FILE` draws its picture.
Covers are greedy, as in the paper. These are costs, not times, so they are the same on any machine.
"""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from musterd.engine import Engine
from musterd.report import charts
from musterd.report.comparison import compare
from musterd.synthetic import marketplace
from musterd_schemas.settings import PoolSettings, Staffing

SEEDS = 3
_NEVER: Staffing = "always-outsource"


class Setup(NamedTuple):
    size: marketplace.Size
    tasks: int
    salaries: bool = True
    hiring: marketplace.Hiring = "low"
    locality: float | None = None


_LENGTHS: dict[marketplace.Size, int] = {"freelancer": 10_000, "guru": 10_000, "upwork": 2_000}
_LUMP_SUM: tuple[Staffing, ...] = ("lumpsum", "lumpsum-heuristic", "always-hire")
_WITH_SALARIES: tuple[Staffing, ...] = ("tfo", "tfo-heuristic", "always-hire")


def costs(setup: Setup, policies: Sequence[Staffing]) -> dict[Staffing, dict[int, float]]:
    """Each policy's mean cost after 10, 100, 1,000 and all the tasks. Never hiring is always among them."""
    marks = (10, 100, 1_000, setup.tasks)
    means = {policy: dict.fromkeys(marks, 0.0) for policy in (*policies, _NEVER)}
    for seed in range(SEEDS):
        workers, stream = marketplace.generate(
            setup.size, seed, setup.tasks, None, setup.locality, salaries=setup.salaries, hiring=setup.hiring
        )
        tasks = list(stream)
        for policy, mean in means.items():
            engine = Engine(PoolSettings(staffing=policy, cover="greedy", seed=seed))
            engine.apply(workers)
            for before, mark in itertools.pairwise((0, *marks)):
                engine.apply(tasks[before:mark])
                mean[mark] += engine.totals("default").total_cost / SEEDS
    return means


def _over_never_hiring(means: dict[Staffing, dict[int, float]], tasks: int) -> list[str]:
    return [f"{mean[tasks] / means[_NEVER][tasks]:.2f}" for policy, mean in means.items() if policy != _NEVER]


def measure() -> list[tuple[str, str, float, str]]:
    """One case from each of the paper's figures."""
    cases: list[tuple[Setup, Staffing, Staffing, str]] = [
        (Setup("freelancer", 10_000, salaries=False), "lumpsum", "always-hire", "Figure 1: no salaries"),
        (Setup("freelancer", 10_000), "tfo", _NEVER, "Figure 2: salaries"),
        (Setup("freelancer", 10_000, locality=0.01), "tfo", _NEVER, "Figure 3: locality 0.01"),
    ]
    rows = []
    for setup, policy, beside, detail in cases:
        means = costs(setup, [policy, beside])
        rows.append(
            (f"Cost of {policy}", beside, means[policy][setup.tasks] / means[beside][setup.tasks], detail)
        )
    return rows


def _table(headings: list[str], rows: Iterator[list[str]]) -> Iterator[str]:
    yield f"| {' | '.join(headings)} |"
    yield "|---" * len(headings) + "|"
    yield from (f"| {' | '.join(row)} |" for row in rows)
    yield ""


def _without_salaries() -> Iterator[list[str]]:
    hirings: tuple[marketplace.Hiring, ...] = ("low", "high")
    for (size, tasks), hiring in itertools.product(_LENGTHS.items(), hirings):
        means = costs(Setup(size, tasks, salaries=False, hiring=hiring), _LUMP_SUM)
        ours, hire, never = means["lumpsum"], means["always-hire"], means[_NEVER]
        yield [
            size,
            hiring,
            *_over_never_hiring(means, tasks),
            ", ".join(f"{ours[mark] / hire[mark]:.2f}" for mark in ours),
            f"{never[tasks] / tasks / (never[1_000] / 1_000):.2f}",
        ]


def _with_salaries(localities: list[float | None]) -> Iterator[list[str]]:
    for (size, tasks), locality in itertools.product(_LENGTHS.items(), localities):
        # The paper's Figure 3 leaves Upwork out.
        if locality is None or size != "upwork":
            means = costs(Setup(size, tasks, locality=locality), _WITH_SALARIES)
            yield [size, str(locality or "none"), *_over_never_hiring(means, tasks)]


def tables() -> Iterator[str]:
    extras = [
        "`lumpsum` / `always-hire` after 10, 100, 1,000, all tasks",
        "Never hiring, per task: all / first 1,000",
    ]
    yield from _table(["Size", "Hiring fees", *(f"`{p}`" for p in _LUMP_SUM), *extras], _without_salaries())
    yield from _table(
        ["Size", "Locality p", *(f"`{p}`" for p in _WITH_SALARIES)], _with_salaries([None, 0.1, 0.01])
    )


def draw(file: Path) -> None:
    workers, tasks = marketplace.generate("freelancer", tasks=5_000, locality=0.01)
    policies: list[Staffing] = ["adaptive", "tfo", "tfo-heuristic", "always-hire", "always-outsource"]
    comparison = compare([*workers, *tasks], PoolSettings(), policies, ["expload"])
    charts.cumulative_cost(comparison).savefig(file, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the picture, and print nothing")
    if chart := parser.parse_args().chart:
        draw(chart)
    else:
        for line in tables():
            print(line, flush=True)
