"""Reports as HTML files that need nothing else. Templates extend base.html, and all values are escaped."""

import base64
import io
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Table(NamedTuple):
    """The first column is a name and the others are figures. The rows `below` are set apart."""

    headings: list[str]
    rows: list[list[str]]
    below: list[list[str]]


def render(template_name: str, **values: object) -> str:
    # Imported only now, as tables are also made for the terminal.
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template(template_name).render(values)


def picture(figure: "Figure") -> str:
    """An address for an `img`. With a fixed salt and no date, the same figure gives the same bytes."""
    import matplotlib

    drawn = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "musterd"}):
        figure.savefig(drawn, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(drawn.getvalue()).decode()}"
