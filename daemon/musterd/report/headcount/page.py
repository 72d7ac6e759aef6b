"""A plan as one HTML file that needs nothing else."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from musterd.report import pages
from musterd.report.drawing import BLUE, GREEN, INK, RED, chart, time_unit
from musterd.report.headcount import Found, sentences, tables
from musterd.report.headcount.figures import Plan, PoolPlan
from musterd.report.headcount.trial import Trial

_COLOURS = {"one fewer": RED, "one more": GREEN}
_WIDTH = 6.5
"""In inches: narrow enough to be read whole on a telephone."""
_POOLS_DRAWN = 12


def render(found: Found, title: str) -> str:
    plan = found.plan
    largest = sorted(plan.pools, key=lambda name: -plan.pools[name].tasks)[:_POOLS_DRAWN]
    curves = {
        name: pages.picture(_waits(plan, plan.pools[name], found.trials[name]))
        for name in largest
        if plan.pools[name].mean_wait
    }
    return pages.render("headcount.html", title=title, plan=plan, curves=curves, say=sentences, tables=tables)


def _waits(plan: Plan, pool: PoolPlan, trials: list[Trial]) -> Figure:
    """The share of the tasks that have started, by how long they have waited."""
    longest = max(3 * (plan.within or 0), pool.p90_wait or 0) or 3 * (pool.mean_wait or 1)
    # A long tail must not squeeze the target into the corner.
    longest = min(longest, 10 * plan.within) if plan.within else longest
    size, unit = time_unit(longest)
    figure, axes = chart(f"wait, in {unit}", "tasks that have started", height=3.6)
    figure.set_figwidth(_WIDTH)
    times = np.linspace(0, longest, 301)
    for (name, figures), trial in zip(tables.rosters(pool).items(), trials, strict=True):
        shares = np.sort(trial.waits).searchsorted(times, side="right") / len(trial.waits)
        colour, width = _COLOURS.get(name, BLUE), 1.3 if name in _COLOURS else 2.4
        axes.plot(times / size, shares, color=colour, linewidth=width, label=f"{name} ({figures.people:,})")
    if plan.within is not None and plan.share:
        axes.plot(plan.within / size, plan.share, "o", color=INK, label="target", clip_on=False)
    axes.set(xlim=(0, longest / size), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure
