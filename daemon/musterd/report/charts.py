"""A comparison's charts. No user's text goes into them."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter, StrMethodFormatter

from musterd.report.comparison import FIXED, Comparison
from musterd.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    chart,
    count_axis,
    with_legend,
)
from musterd.report.tables import label, least_cost, money

_POLICIES = {
    "adaptive": BLUE,
    "tfo": RED,
    "lumpsum": PINK,
    "tfo-heuristic": ORANGE,
    "lumpsum-heuristic": SKY,
    "always-hire": GREY,
    "always-outsource": GREEN,
    FIXED: INK,
}
_RULES = (BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY)
_VIEW = 6
"""Costs above so many times the least run off the chart, lest they flatten the rest."""


def cumulative_cost(comparison: Comparison) -> Figure:
    figure, axes = chart("tasks", "cost so far")
    summary = comparison.summary
    costs = {name: result.cost for name, result in summary.results().items()}
    least = least_cost(summary)
    # A policy that is cheap for leaving work undone does not set the scale.
    best = min(cost for name, cost in costs.items() if label(name, summary) == name)
    top = 1.06 * max(cost for cost in costs.values() if cost <= _VIEW * best or not best)
    for name in sorted(costs, key=lambda name: -costs[name]):
        tasks, cost, _ = zip(*comparison.curves[name], strict=True)
        words = f"{label(name, summary)}: {money(costs[name], least)}" + " (off the chart)" * (
            costs[name] > top
        )
        axes.plot(tasks, cost, color=_POLICIES[name], label=words, linewidth=_width(name))
    if summary.lower_bound is not None:
        words = f"lower bound on the total: {money(summary.lower_bound, least)}"
        axes.axhline(summary.lower_bound, color=INK, linestyle="--", linewidth=1, label=words)
    axes.set(xlim=(0, max(summary.tasks, 1)), ylim=(0, top or 1))
    axes.yaxis.set_major_formatter(EngFormatter(sep="") if top > 10_000 else StrMethodFormatter("{x:,.10g}"))
    return with_legend(figure)


def cost_by_kind(comparison: Comparison) -> Figure:
    figure, axes = chart("share of the policy's cost", "", height=1.2 + 0.32 * len(comparison.curves))
    summary = comparison.summary
    results = sorted(summary.results().items(), key=lambda named: -named[1].cost)
    labels = [
        f"{label(name, summary)}: {money(result.cost, least_cost(summary))}" for name, result in results
    ]
    left = np.zeros(len(results))
    for kind, colour in (("hiring", ORANGE), ("salary", SKY), ("outsourcing", GREEN)):
        shares = np.array([getattr(result, kind) / (result.cost or 1) for _, result in results])
        bars = axes.barh(labels, shares, left=left, color=colour, label=kind, height=0.7)
        shown = [f"{share:.0%}" if share >= 0.06 else "" for share in shares]
        axes.bar_label(bars, shown, label_type="center", fontsize=9, color="black")
        left += shares
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False)
    return with_legend(figure)


def roster(comparison: Comparison) -> Figure:
    figure, axes = chart("tasks", "people on staff")
    for name, curve in comparison.curves.items():
        tasks, _, staff = zip(*curve, strict=True)
        axes.step(tasks, staff, where="post", color=_POLICIES[name], label=name, linewidth=_width(name))
    most = max(point.staff for curve in comparison.curves.values() for point in curve)
    count_axis(axes, most)
    axes.set_xlim(0, max(comparison.summary.tasks, 1))
    return with_legend(figure)


def load_distribution(comparison: Comparison) -> Figure:
    figure, axes = chart("workers, from the busiest", "load")
    for (name, ascending), colour in zip(comparison.loads.items(), _RULES, strict=False):
        # A sample, so that a large pool makes no large picture.
        ranks = np.unique(np.geomspace(1, len(ascending), 600).round().astype(int))
        axes.plot(ranks, ascending[-ranks], color=colour, label=name, linewidth=_width(name))
    if (bound := comparison.summary.load_bound) is not None:
        axes.axhline(bound, color=INK, linestyle="--", linewidth=1, label="LP bound on the maximum")
    axes.set(xscale="log", xlim=(1, max(comparison.summary.workers, 2)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    count_axis(axes, max(loads[-1] for loads in comparison.loads.values()))
    return with_legend(figure)


def _width(name: str) -> float:
    """The defaults stand out."""
    return 2.4 if name in ("adaptive", "expload") else 1.3
