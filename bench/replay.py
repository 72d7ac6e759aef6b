"""`replay` beside OR-Tools' set cover, called from Python for each task. Both read and write files."""

import json
import tempfile
import time
from pathlib import Path

from ortools.set_cover.python import set_cover

from bench._timing import medians, replay, streams, workers_file
from musterd.files import Reading, read_all


def or_tools(stream: Path, out: Path) -> tuple[float, float]:
    """Greedy, then steepest descent, over the workers who share a skill with the task. Seconds and cost."""
    workers, holders, cost = read_all(workers_file(stream), "worker", Reading()), {}, 0.0
    for number, worker in enumerate(workers):
        for skill in worker.skills:
            holders.setdefault(skill, []).append(number)
    start = time.perf_counter()
    with (stream / "tasks.jsonl").open() as tasks, out.open("w") as teams:
        for task in map(json.loads, tasks):
            subsets, model, team = {}, set_cover.SetCoverModel(), []
            for element, skill in enumerate(skill for skill in task["skills"] if skill in holders):
                for number in holders[skill]:
                    subsets.setdefault(number, []).append(element)
            for number, elements in subsets.items():
                model.add_empty_subset(workers[number].outsourcing_fee)
                for element in elements:
                    model.add_element_to_last_subset(element)
            if subsets:
                solution = set_cover.SetCoverInvariant(model)
                set_cover.GreedySolutionGenerator(solution).next_solution()
                set_cover.SteepestSearch(solution).next_solution()
                cost += solution.cost()
                team = [
                    workers[n].id for n, chosen in zip(subsets, solution.is_selected(), strict=True) if chosen
                ]
            teams.write(json.dumps({"task": task["id"], "team": team}) + "\n")
    return time.perf_counter() - start, cost


def measure() -> list[tuple[str, str, float, str]]:
    with tempfile.TemporaryDirectory() as folder:
        return [
            _row(name, stream, Path(folder, "out.jsonl")) for name, stream in streams(Path(folder)).items()
        ]


def _row(name: str, stream: Path, out: Path) -> tuple[str, str, float, str]:
    # A replay is so much shorter that one alone would say more about the machine's moods than about it.
    ours, (seconds, cost) = medians(
        5, lambda: medians(5, lambda: replay(stream, out))[0], lambda: or_tools(stream, out)
    )
    rates = f"{ours.tasks / ours.seconds:,.0f} and {ours.tasks / seconds:,.0f} tasks a second"
    return (
        f"`replay` of {name}, rate",
        "OR-Tools",
        seconds / ours.seconds,
        f"{rates}; cost {ours.cost / cost:.2f} of its",
    )
