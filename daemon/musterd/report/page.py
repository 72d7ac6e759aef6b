"""A comparison as one HTML file that needs nothing else."""

import base64
import io
from importlib.resources import files

import jinja2
import matplotlib
from matplotlib.figure import Figure

from musterd.report import charts, tables
from musterd.report.comparison import Comparison


def render(comparison: Comparison, title: str) -> str:
    summary = comparison.summary
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8")).render(
        title=title,
        summary=summary,
        headline=tables.headline(summary),
        costs=tables.cost_table(summary),
        kinds=tables.kind_table(summary),
        members=tables.roster_lines(summary),
        loads=tables.load_table(summary),
        cumulative_cost=_picture(charts.cumulative_cost(comparison)),
        cost_by_kind=_picture(charts.cost_by_kind(comparison)),
        roster=_picture(charts.roster(comparison)),
        load_distribution=_picture(charts.load_distribution(comparison)),
    )


def _picture(figure: Figure) -> str:
    """With a fixed salt and no date, the same comparison gives the same bytes."""
    drawn = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "musterd"}):
        figure.savefig(drawn, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(drawn.getvalue()).decode()}"
