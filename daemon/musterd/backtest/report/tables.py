"""A backtest's figures as tables, for the terminal and the page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from musterd.backtest import Backtest, Part, Summary
from musterd.report.pages import Table
from musterd.report.wording import amount, span

RUNS = "Actual", "Plain queue", "musterd"
DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


class _Figure(NamedTuple):
    field: str
    name: str
    worded: Callable[[float], str]

    def of(self, part: Part) -> list[Any]:
        return [getattr(run, self.field) for run in (part.actual, part.baseline, part.replayed)]

    def cells(self, part: Part) -> list[str]:
        return ["unknown" if figure is None else self.worded(figure) for figure in self.of(part)]


def _figures(summary: Summary) -> list[_Figure]:
    share = "{:.1%}".format
    figures = [
        _Figure("mean_wait", "Mean wait", span),
        _Figure("p90_wait", "Nine in ten waited at most", span),
        _Figure("service_level", f"Started within {span(summary.within)}", share),
        _Figure("max_load", "Tasks of the busiest person", amount),
        _Figure("load_spread", "Load out of balance", share),
        _Figure("occupancy", "Occupancy", share),
    ]
    return figures + [_Figure("cost", "Cost", amount)] * (summary.replayed.cost is not None)


def overall(summary: Summary) -> Table:
    return Table(["", *RUNS], [[figure.name, *figure.cells(summary)] for figure in _figures(summary)], [])


def breakdown(summary: Summary, heading: str, parts: Mapping[str, Part]) -> dict[str, Table]:
    """A table for each figure of which anything is known, by the figure's name."""
    return {
        figure.name: Table(
            [heading, "Tasks", *RUNS],
            [[name, f"{part.tasks:,}", *figure.cells(part)] for name, part in parts.items()],
            [],
        )
        for figure in _figures(summary)
        if any(each is not None for each in figure.of(summary))
    }


def named_hours(summary: Summary, hours: Sequence[int]) -> dict[str, Part]:
    return {f"{DAYS[hour // 24]} {hour % 24:02}:00": summary.by_hour[hour] for hour in hours}


def hardest_hours(summary: Summary, count: int) -> list[int]:
    """Those with the most waiting in all or, where that is unknown, with the most tasks."""

    def burden(hour: int) -> tuple[float, int]:
        part = summary.by_hour[hour]
        return part.tasks * (part.actual.mean_wait or part.replayed.mean_wait or 0), part.tasks

    return sorted(summary.by_hour, key=burden, reverse=True)[:count]


def people(result: Backtest, count: int) -> Table:
    """The busiest first."""
    loads = [
        dict(zip(each.people, each.loads(), strict=True)) if each.told.loads else {}
        for each in result.measures
    ]
    actual, _, replayed = result.measures
    hours = dict.fromkeys(actual.people, 0.0) | dict(zip(replayed.people, replayed.hours(), strict=True))
    names = sorted(hours, key=lambda name: [-each.get(name, 0) for each in loads])[:count]
    rows = [
        [
            name,
            f"{hours[name]:,.0f}" if hours[name] else "",
            *(amount(each.get(name, 0)) if each else "unknown" for each in loads),
        ]
        for name in names
    ]
    return Table(["Person", "Hours at work", *RUNS], rows, [])
