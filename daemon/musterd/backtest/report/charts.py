"""A backtest's charts. No user's text goes into them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, PercentFormatter

from musterd.backtest import Backtest
from musterd.backtest.report.tables import DAYS, RUNS
from musterd.backtest.spans import WEEK_HOURS
from musterd.report.drawing import BLUE, GREY, INK, ORANGE, chart, time_unit, with_legend
from musterd.report.wording import span

_COLOURS = INK, ORANGE, BLUE
_WIDTHS = 1.4, 3.2, 1.4
"""The two replays often lie on one another."""


def mean_waits(result: Backtest) -> Figure:
    summary = result.summary
    figure, axes = chart("", "", height=1.7)
    waits = [run.mean_wait for run in (summary.actual, summary.baseline, summary.replayed)]
    bars = axes.barh(RUNS, [wait or 0 for wait in waits], color=_COLOURS, height=0.65)
    axes.bar_label(bars, [span(wait) for wait in waits], padding=4)
    axes.invert_yaxis()
    axes.set_xlim(0, 1.12 * max(wait or 0 for wait in waits) or 1)
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)
    return figure


def started_within(result: Backtest) -> Figure:
    waits = [np.sort(each.waits[each.told.timed]) for each in result.measures]
    longest = max(1.5 * result.summary.within, *(np.quantile(each, 0.95) for each in waits if len(each)), 1)
    size, unit = time_unit(longest)
    figure, axes = chart(f"wait in {unit}", "tasks started by then", height=3.2)
    times = np.linspace(0, longest, 400)
    for own, name, colour, width in zip(waits, RUNS, _COLOURS, _WIDTHS, strict=True):
        if len(own):
            shares = np.searchsorted(own, times, side="right") / len(own)
            axes.plot(times / size, shares, color=colour, label=name, linewidth=width)
    words = f"target of {span(result.summary.within)}"
    axes.axvline(result.summary.within / size, color=GREY, linestyle="--", linewidth=1, label=words)
    axes.set(xlim=(0, longest / size), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return with_legend(figure)


def week(result: Backtest) -> Figure:
    """The mean wait in each hour, over the number of tasks. Without any waits, the tasks alone."""
    hours, waits = result.summary.by_hour, np.full((len(RUNS), WEEK_HOURS), np.nan)
    for hour, part in hours.items():
        waits[:, hour] = np.array(
            [part.actual.mean_wait, part.baseline.mean_wait, part.replayed.mean_wait], float
        )
    has_waits = not np.isnan(waits).all()
    figure, axes = chart("", "tasks", height=4.6 if has_waits else 2.2)
    axes.bar(list(hours), [part.tasks for part in hours.values()], 1, align="edge", color=GREY)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _days(axes)
    if not has_waits:
        return figure
    grid = figure.add_gridspec(2, height_ratios=(2, 1))
    axes.set_subplotspec(grid[1])
    size, unit = time_unit(np.nanmax(waits))
    axes = figure.add_subplot(grid[0], ylabel=f"mean wait in {unit}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e1e4ea", linewidth=0.7)
    middles = np.arange(WEEK_HOURS) + 0.5
    for own, name, colour, width in zip(waits / size, RUNS, _COLOURS, _WIDTHS, strict=True):
        if not np.isnan(own).all():
            axes.plot(middles, own, ".-", color=colour, label=name, linewidth=width, markersize=1.5 * width)
    axes.set_ylim(bottom=0)
    _days(axes)
    return with_legend(figure)


def loads(result: Backtest) -> Figure:
    figure, axes = chart("people, from the busiest", "tasks", height=3.2)
    for each, name, colour, width in zip(result.measures, RUNS, _COLOURS, _WIDTHS, strict=True):
        if each.told.loads:
            falling = np.sort(each.loads())[::-1]
            edges = np.arange(len(falling) + 1) + 0.5
            axes.stairs(falling, edges, baseline=None, color=colour, label=name, linewidth=width)
    axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    axes.set_xlim(0.5, max(len(each.people) for each in result.measures) + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return with_legend(figure)


def _days(axes: Axes) -> None:
    axes.set_xlim(0, WEEK_HOURS)
    axes.xaxis.set_major_locator(FixedLocator(range(0, WEEK_HOURS + 1, 24)))
    axes.xaxis.set_minor_locator(FixedLocator(range(12, WEEK_HOURS, 24)))
    axes.xaxis.set_minor_formatter(FuncFormatter(lambda hour, _: DAYS[int(hour) // 24]))
    axes.tick_params("x", which="major", labelbottom=False)
