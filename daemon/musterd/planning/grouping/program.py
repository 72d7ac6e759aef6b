"""The packing program over the teams known so far, relaxed or whole."""

from collections.abc import Iterable, Sequence

import numpy as np

from musterd.planning import highs
from musterd.planning.grouping.problem import Problem, Room, Steps, Team
from musterd.planning.skills import pack

_STEPS_PER_CHECK = 50_000


class Program:
    """A row for each project, then one for each person who is on some team. A column for each team."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.columns: dict[Team, int] = {}
        self.shares: dict[Team, float] = {}
        self.prices = [0.0] * len(problem.people)
        """The paper's y."""
        self.rents = [0.0] * len(problem.profits)
        """What a further unit of a project's capacity would earn."""
        self.value = 0.0
        self._rows: dict[int, int] = {}
        self._unit = max(1, *problem.profits) / 1000
        capacities = np.array(problem.capacities, np.float64)
        # The primal simplex method, since new columns leave the last solution feasible.
        self._solver = highs.new_solver(np.full(len(capacities), -np.inf), capacities, simplex_strategy=4)

    def add(self, teams: Iterable[Team]) -> int:
        """Returns how many were new."""
        new = [team for team in dict.fromkeys(teams) if team not in self.columns]
        people = [p for p in dict.fromkeys(m for team in new for m in team.members) if p not in self._rows]
        for person in people:
            self._rows[person] = len(self.rents) + len(self._rows)
        for team in new:
            self.columns[team] = len(self.columns)
        limits = np.array([self.problem.limits[person] for person in people], np.float64)
        highs.add_rows(self._solver, np.full(len(people), -np.inf), limits)
        rows = pack([[team.project, *(self._rows[member] for member in team.members)] for team in new])
        costs = np.array([-self.problem.profit(team) / self._unit for team in new])
        highs.add_columns(self._solver, costs, np.inf, rows)
        return len(new)

    def at_least(self, team: Team, times: int) -> None:
        self._solver.changeColBounds(self.columns[team], times, np.inf)

    def solve(self, steps: Steps) -> bool:
        """If the steps run out first, the last solution stands."""
        per_iteration = 20 + (len(self._rows) + len(self.columns)) // 20
        self._solver.setOptionValue("simplex_iteration_limit", max(0, steps.left // per_iteration))
        self._solver.run()
        steps.left -= per_iteration * max(0, self._solver.getInfo().simplex_iteration_count)
        steps.left -= 1000 + 3 * len(self.columns) + len(self.prices)
        if not highs.is_optimal(self._solver):
            return False
        solution = self._solver.getSolution()
        duals = [max(0.0, -dual * self._unit) for dual in solution.row_dual]
        self.rents = duals[: len(self.rents)]
        for person, row in self._rows.items():
            self.prices[person] = duals[row]
        # Rounded, so that the solver's noise breaks no ties.
        self.shares = dict(zip(self.columns, np.round(solution.col_value, 6).tolist(), strict=True))
        self.value = -self._solver.getObjectiveValue() * self._unit
        return True

    def gain(self, team: Team) -> float:
        """The reduced profit: what the team earns beyond the prices of what it uses."""
        used = self.rents[team.project] + sum(self.prices[member] for member in team.members)
        return self.problem.profit(team) - used

    def solve_whole(self, start: Sequence[Team], steps: Steps) -> list[Team]:
        """The best whole choice of columns that branch and bound finds, from the grouping `start`."""
        highs.make_whole(self._solver, steps.left // _STEPS_PER_CHECK)
        count = len(self.columns)
        times = np.bincount([self.columns[team] for team in start], minlength=count).astype(np.float64)
        self._solver.setSolution(count, np.arange(count, dtype=np.int32), times)
        self._solver.run()
        solution = self._solver.getSolution()
        room = Room(self.problem)
        for team, share in zip(
            self.columns, solution.col_value if solution.value_valid else times, strict=True
        ):
            # Checked against the room left, so that no tolerance of the solver's can overload anyone.
            room.take(team, min(round(share), room.fits(team)))
        return room.teams
