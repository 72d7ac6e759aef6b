"""What commands that run an engine on files say on standard error."""

import gc
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from musterd.cli.rejections import Rejections
from musterd.report.wording import counted
from musterd_schemas.outputs import Totals
from musterd_schemas.rejected import Rejected

if TYPE_CHECKING:
    from musterd.engine import Engine

_POOLS_SHOWN = 10
_held: list[Rejections] = []
"""Those of the command that is running, if one is."""


def note(words: str) -> None:
    _say(f"musterd: note: {words}")


def rejection(rejected: Rejected, fate: str = "rejected") -> None:
    """Within a command it is said later, together with the others of its cause."""
    if _held:
        _held[-1].add(rejected, fate)
    else:
        _say(f"musterd: {fate}: {rejected}")


def flush_rejections() -> None:
    """For a command that has more to say after them."""
    for rejections in _held:
        rejections.flush()


@contextmanager
def holding_rejections(keep: Callable[[Rejected], None], piped: bool) -> Iterator[None]:
    _held.append(Rejections(_say, keep, piped))
    try:
        yield
    finally:
        _held.pop().flush()


def warm(*engines: "Engine") -> None:
    """Loads the engines' kernels, with a word if that takes long."""
    # Imported only now: commands without an engine print through this module too.
    from musterd.engine import is_compiled

    if not all(is_compiled(engine.settings) for engine in engines):
        _say(
            "musterd: compiling the kernels for these settings; this happens once, and takes a minute or two"
        )
    for engine in engines:
        engine.warm()
    # Numba leaves a great many objects behind, and the collector would walk them all again and again.
    gc.freeze()
    gc.set_threshold(100_000, 10, 100)


def summary(
    pools: Sequence[Totals], rejected: int, seconds: float, has_revisions: bool, teamless: Mapping[str, int]
) -> None:
    """`teamless` counts by pool the tasks that are assigned to nobody, as they ask for nothing."""
    flush_rejections()
    tasks = sum(sum(pool.tasks.values()) for pool in pools)
    _say(f"{counted(tasks, 'decision')} in {seconds:.2f} s; {counted(rejected, 'record')} rejected")
    for pool in sorted(pools, key=lambda pool: -pool.total_cost)[:_POOLS_SHOWN]:
        cost = pool.cost
        _say(f"pool {pool.pool}: staffing {pool.staffing}, team rule {pool.team}")
        apart = teamless.get(pool.pool, 0)
        statuses = {**pool.tasks, "assigned": pool.tasks.get("assigned", 0) - apart, "without skills": apart}
        counts = ", ".join(f"{n:,} {status}" for status, n in statuses.items() if n)
        again = " (a task counts again at each revision)" if has_revisions and counts else ""
        _say(f"  tasks  {counts or 'none'}{again}")
        if pool.open or pool.waiting:
            _say(f"  left   {pool.open:,} open and {pool.waiting:,} waiting")
        _say(
            f"  cost   {pool.total_cost:,.2f} = hiring {cost.hiring:,.2f} + salary {cost.salary:,.2f}"
            f" + outsourcing {cost.outsourcing:,.2f}"
        )
        if pool.waiting_cost:
            _say(f"  waits  {pool.waiting_cost:,.2f}, which is not part of the cost")
        _say(
            f"  staff  {pool.staff:,} of {counted(pool.workers, 'worker')}, "
            f"after {counted(pool.hires, 'hire')} and {counted(pool.fires, 'fire')}"
        )
        if pool.teams:
            _say(
                f"  teams  mean size {pool.team_members / pool.teams:.2f}, maximum load {pool.max_load:,.10g}"
            )
    if len(pools) > _POOLS_SHOWN:
        total = sum(pool.total_cost for pool in pools)
        _say(f"and {counted(len(pools) - _POOLS_SHOWN, 'more pool')}; all together cost {total:,.2f}")
    if count := sum(teamless.values()):
        note(
            f"{counted(count, 'task')} without skills went to nobody, though the records say `assigned`: "
            "fill in the skills, or name their column with --column HEADING=skills"
        )
    if tasks and not any(pool.workers for pool in pools if any(pool.tasks.values())):
        note(
            "the tasks' pool has no workers: give --workers FILE, "
            "and check that both files name the same pool"
        )


def _say(line: str) -> None:
    if not line.isprintable():
        # Imported only now: structlog would add a tenth of a second to every start.
        from musterd.observe.logs import printable

        line = printable(line)
    print(line, file=sys.stderr)
