"""HiGHS, set up to be silent and to give the same answer each time: one thread, and no clock."""

from typing import Any

import highspy
import numpy as np

from musterd.planning.skills import Floats, Lists

Solver = Any


def new_solver(lower: Floats, upper: Floats, **options: int | float | str) -> Solver:
    """A program that minimises, with rows between these limits and no columns yet."""
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    add_rows(solver, lower, upper)
    return solver


def add_rows(solver: Solver, lower: Floats, upper: Floats) -> None:
    solver.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])


def add_columns(
    solver: Solver, costs: Floats, upper: Floats | float, rows: Lists, entries: Floats | float = 1.0
) -> None:
    """Variables from 0 to `upper`. `entries` are in the order of `rows.items`."""
    count, filled = len(costs), len(rows.items)
    starts, items = rows.starts[:-1].astype(np.int32), rows.items.astype(np.int32)
    solver.addCols(
        count, costs, np.zeros(count), np.full(count, upper), filled, starts, items, np.full(filled, entries)
    )


def make_whole(solver: Solver, checks: int) -> None:
    """Make every variable an integer, and end the search after so many of the solver's own checkpoints.

    A limit on nodes would not bound the work at the root.
    """
    # These heuristics solve further integer programs, in which no steps would be counted.
    for heuristic in ("rins", "rens", "root_reduced_cost"):
        solver.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    solver.setOptionValue("mip_detect_symmetry", False)
    count = solver.getNumCol()
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    left = iter(range(checks))
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(next(left, None) is None))


def is_optimal(solver: Solver) -> bool:
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)
