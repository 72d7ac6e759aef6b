"""The hindsight problem as an integer program, for streams small enough to branch on."""

import numpy as np

from musterd.planning import highs
from musterd.planning.hindsight.schedules import Fees
from musterd.planning.skills import Ints, Skills, one, owners, pack, size, transpose

_CHECKS = 3_000
_TOLERANCE = 1e-6


def branching_bound(skills: Skills, fees: Fees, workers: Ints, roughly: float) -> float:
    """What branch and bound proves within its steps. `roughly` is the size of the answer, for scaling.

    For each task that they can help with, a worker is outsourced, hired, or kept since the last such task.
    """
    needs = len(skills.of_task.items)
    needs_of_skill = transpose(
        pack([[skill] for skill in skills.of_task.items.tolist()]), size(skills.holders)
    )
    task_of_need = owners(skills.of_task).tolist()
    costs: list[float] = []
    columns: list[list[int]] = []
    stays = needs  # The next row that says: to be kept, a worker was on staff at the last task.
    kept_in: list[tuple[int, int]] = []
    for worker in workers.tolist():
        fee, hiring, salary = (column[worker] for column in fees)
        met: dict[int, list[int]] = {}
        for need in sorted(n for s in one(skills.of_worker, worker) for n in one(needs_of_skill, s).tolist()):
            met.setdefault(task_of_need[need], []).append(need)
        tasks = list(met)
        for place, task in enumerate(tasks):
            onwards = [stays] if task != tasks[-1] else []
            costs += [fee, hiring + salary]
            columns += [met[task], met[task] + onwards]
            if place:
                kept_in.append((len(columns), len(met[task])))
                costs.append(salary * (task - tasks[place - 1]))
                columns.append([*met[task], stays - 1, *onwards])
            stays += len(onwards)
    rows = pack(columns)
    entries = np.ones(len(rows.items))
    entries[[rows.starts[column] + offset for column, offset in kept_in]] = -1.0
    unit = roughly / 1000
    lower = (np.arange(stays) < needs).astype(np.float64)
    solver = highs.new_solver(lower, np.full(stays, np.inf), mip_rel_gap=1e-4)
    highs.add_columns(solver, np.array(costs) / unit, 1.0, rows, entries)
    highs.make_whole(solver, _CHECKS)
    solver.run()
    proven = float(solver.getInfo().mip_dual_bound) * unit * (1 - _TOLERANCE)
    return proven if np.isfinite(proven) else 0.0
