"""What all charts share. Keep users' text out of them: Matplotlib reads `$x$`, and lacks many scripts."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#6b7280",
)  # fmt: skip
INK = "#1b2029"


def chart(across: str, up: str, height: float = 4.0) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9.5, height), layout="constrained")
    axes = figure.add_subplot(xlabel=across, ylabel=up, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e1e4ea", linewidth=0.7)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return figure, axes


def count_axis(axes: Axes, most: float) -> None:
    """Logarithmic above 1 where the counts are far apart."""
    if most > 30:
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set_ylabel(f"{axes.get_ylabel()} (log scale)")
    else:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set_ylim(0, max(most, 1) * (1.4 if most > 30 else 1.08))


def with_legend(figure: Figure) -> Figure:
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure


def time_unit(longest: float) -> tuple[int, str]:
    """The seconds and the name of the unit for an axis that goes up to so many seconds."""
    units = (86_400, "days"), (3_600, "hours"), (60, "minutes")
    return next((unit for unit in units if longest >= 3 * unit[0]), (1, "seconds"))
