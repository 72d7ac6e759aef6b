"""The LP of section 3.1 of "Power in Unity", by column generation.

It has a variable for each task and worker who could help: millions, on a real stream. So equal tasks are
merged, the solver starts with the variables of a good plan, and those that its prices favour are added.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from musterd.planning import highs
from musterd.planning.balance.parts import WHOLE, Parts
from musterd.planning.skills import Bound, Floats, Ints, Lists, Skills, one, owners, pack, size

_NEW_PER_KIND = 3
_KINDS_AT_ONCE = 500
_TOLERANCE = 1e-7
_GAP = 1e-5
_ROUNDS = 60
_WORK = 2e7
"""The most that the matrix's entries times the solver's iterations may come to, over all rounds."""


class Shares(NamedTuple):
    """The paper's X, as a sparse matrix by task and worker, with the maximum load that it gives."""

    matrix: sparse.csr_array
    max_load: float


class Relaxation:
    """A row for each need of each kind of task, then one for each worker. The first column is the load."""

    def __init__(self, skills: Skills, parts: Parts, weights: Floats, teams: Lists) -> None:
        kinds: dict[tuple[int, ...], int] = {}
        keys = (tuple(one(skills.of_task, task).tolist()) for task in range(len(weights)))
        self._kind_of = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        count, self._workers = size(skills.holders), size(skills.of_worker)
        pooled, heads = _heads(skills, parts)
        twin = {skill: count + place for place, skill in enumerate(pooled.tolist())}
        self._needs = pack([[*kind, *(twin[skill] for skill in kind if skill in twin)] for kind in kinds])
        self._most = 1.0 if twin else np.inf
        """Nobody can join a team twice. Where all parts are whole, nothing would be gained by it."""
        self._unit = float(weights.mean())
        self._weights = np.bincount(self._kind_of, weights / self._unit)
        held = _matrix(skills.of_worker, parts.of_worker / WHOLE, count)
        self._held = sparse.hstack([held, heads], format="csr")
        self._holders = self._held.T.tocsr()
        self._columns = np.zeros(0, np.int64)
        """Each as kind * workers + worker."""
        rows = np.arange(len(self._needs.items) + self._workers)
        is_need = rows < len(self._needs.items)
        lower, upper = np.where(is_need, 1.0, -np.inf), np.where(is_need, np.inf, 0.0)
        # Prices from the interior see every bottleneck at once. Those of a vertex see one in each round.
        self._solver = highs.new_solver(lower, upper, solver="ipm", run_crossover="off", presolve="off")
        self._ties = np.random.default_rng(0)
        highs.add_columns(self._solver, np.ones(1), np.inf, pack([rows[~is_need].tolist()]), -1.0)
        tasks, workers = owners(teams), teams.items
        self._add(self._kind_of[tasks] * self._workers + workers)
        plan = sparse.csr_array((np.ones(len(tasks)), (tasks, workers)), (len(weights), self._workers))
        self.shares = Shares(plan, float((weights @ plan).max()))

    def _add(self, pairs: Ints) -> int:
        new = np.setdiff1d(pairs, self._columns)
        self._columns = np.concatenate([self._columns, new])
        kinds, workers = np.divmod(new, self._workers)
        needs = len(self._needs.items)
        numbered = _matrix(self._needs, np.arange(1.0, needs + 1), self._held.shape[1])
        asked, held = numbered[kinds], self._held[workers]
        met, parts = asked.multiply(held.sign()).tocsr(), asked.sign().multiply(held).tocsr()
        ends = met.indptr[1:]
        rows = Lists(met.indptr + np.arange(len(new) + 1), np.insert(met.data - 1, ends, needs + workers))
        entries = np.insert(parts.data, ends, self._weights[kinds])
        highs.add_columns(self._solver, np.zeros(len(new)), self._most, rows, entries)
        return len(new)

    def solve(self, floor: float, lift: Callable[[float], float]) -> Bound:
        """Raises the known bound `floor`, and lowers `shares`, until `lift` takes both to the same value."""
        work = _WORK
        for _ in range(_ROUNDS):
            entries = self._solver.getNumNz()
            self._solver.setOptionValue("ipm_iteration_limit", max(0, int(work / entries)))
            self._solver.run()
            work -= entries * self._solver.getInfo().ipm_iteration_count
            if not highs.is_optimal(self._solver):
                break
            solution = self._solver.getSolution()
            values = np.clip(solution.col_value[1:], 0.0, 1.0)
            by_kind = sparse.csr_array(
                (values, np.divmod(self._columns, self._workers)), (len(self._weights), self._workers)
            )
            self.shares = Shares(by_kind[self._kind_of], self._solver.getObjectiveValue() * self._unit)
            bound, wanted = self._price(np.array(solution.row_dual))
            floor = max(floor, bound)
            if self.shares.max_load <= lift(floor) * (1 + _GAP) or not self._add(wanted):
                return Bound(floor, True)
        return Bound(floor, False)

    def _price(self, duals: Floats) -> tuple[float, Ints]:
        """A bound that holds for any prices, and the variables that these prices favour most.

        The maximum load is at least any weighted mean of the loads. Each kind adds to that mean at least the
        prices of its needs, less whatever a worker would earn from them beyond their own weight.
        """
        prices, rates = np.split(duals, [len(self._needs.items)])
        priced = _matrix(self._needs, np.maximum(prices, 0.0), self._held.shape[1])
        priced.eliminate_zeros()
        rates, worth = np.maximum(-rates, 0.0), priced.sum(axis=1)
        wanted = [np.zeros(0, np.int64)]
        active = np.flatnonzero(worth)
        for kinds in np.array_split(active, len(active) // _KINDS_AT_ONCE + 1):
            earned = (priced[kinds] @ self._holders).tocoo()
            kind, worker = kinds[earned.row], earned.col
            gain = earned.data - rates[worker] * self._weights[kind]
            worth -= np.bincount(kind, np.maximum(gain, 0.0), len(worth))
            favoured = gain > _TOLERANCE
            if self._most == 1:
                # A variable that is at its limit keeps a gain, and must not crowd out the new ones.
                favoured[favoured] = ~np.isin((kind * self._workers + worker)[favoured], self._columns)
            kind, worker, gain = (column[favoured] for column in (kind, worker, gain))
            order = np.lexsort((self._ties.random(len(gain)), -gain.round(9), kind))
            rank = np.arange(len(order)) - np.searchsorted(kind[order], kind[order])
            best = order[rank < _NEW_PER_KIND]
            wanted.append(kind[best] * self._workers + worker[best])
        return float(np.maximum(worth, 0.0).sum() / max(1.0, rates.sum())) * self._unit, np.concatenate(
            wanted
        )


def _heads(skills: Skills, parts: Parts) -> tuple[Ints, sparse.csr_array]:
    """The skills of which some hold only a part, and by worker their parts of a second need for each.

    Shares would meet a need with 1.1 people who have 0.9 of it. The second need counts heads: a team takes
    somebody who has the whole, or at least as many of the others as the best of them would have to be.
    """
    pooled = np.unique(skills.of_worker.items[parts.of_worker < WHOLE])
    by_skill, heads = Lists(skills.holders.starts, parts.holders), np.ones(len(parts.holders))
    for skill in pooled.tolist():
        own = one(by_skill, skill)
        fewest = 1 + np.searchsorted(np.sort(own[own < WHOLE])[::-1].cumsum(), WHOLE)
        one_each = np.where(own < WHOLE, 1 / fewest, 1.0)
        heads[by_skill.starts[skill] : by_skill.starts[skill + 1]] = one_each
    return pooled, _matrix(skills.holders, heads, size(skills.of_worker))[pooled].T.tocsr()


def _matrix(lists: Lists, values: Floats, columns: int) -> sparse.csr_array:
    return sparse.csr_array((values, lists.items, lists.starts), shape=(size(lists), columns), copy=True)
