"""A comparison as one HTML file that needs nothing else."""

from musterd.report import charts, pages, tables
from musterd.report.comparison import Comparison
from musterd.report.pages import picture


def render(comparison: Comparison, title: str) -> str:
    summary = comparison.summary
    return pages.render(
        "compare.html",
        title=title,
        summary=summary,
        headline=tables.headline(summary),
        costs=tables.cost_table(summary),
        kinds=tables.kind_table(summary),
        members=tables.roster_lines(summary),
        loads=tables.load_table(summary),
        cumulative_cost=picture(charts.cumulative_cost(comparison)),
        cost_by_kind=picture(charts.cost_by_kind(comparison)),
        roster=picture(charts.roster(comparison)),
        load_distribution=picture(charts.load_distribution(comparison)),
    )
