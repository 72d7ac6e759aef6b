"""A comparison's two tables as text, the same for the terminal and the page."""

from typing import NamedTuple

from musterd.report.comparison import Summary


class Table(NamedTuple):
    """The first column is a name and the others are figures. `bound` is a last row, set apart."""

    headings: list[str]
    rows: list[list[str]]
    bound: list[str] | None


def money(amount: float, beside: float) -> str:
    """Cents are shown only where the least amount `beside` it is small."""
    return f"{amount:,.{0 if beside >= 1000 else 2}f}"


def cost_table(summary: Summary) -> Table:
    """The cheapest first."""
    results = sorted(summary.policies.items(), key=lambda named: named[1].cost)
    least = results[0][1].cost
    rows = [
        [
            name,
            money(result.cost, least),
            "" if result.over_bound is None else f"{result.over_bound:.2f}",
            *(money(amount, least) for amount in (result.hiring, result.salary, result.outsourcing)),
            f"{result.hires:,}",
            f"{result.teams:,}",
        ]
        for name, result in results
    ]
    headings = ["policy", "cost", "/ bound", "hiring", "salary", "outsourcing", "hires", "teams"]
    bound = (
        None if summary.lower_bound is None else ["lower bound", money(summary.lower_bound, least), *[""] * 6]
    )
    # The last column says something only where the policies differ in it.
    shown = len(headings) - (len({result.teams for _, result in results}) == 1)
    return Table(headings[:shown], [row[:shown] for row in rows], bound and bound[:shown])


def load_table(summary: Summary) -> Table:
    def figure(load: float) -> str:
        return f"{load:,.2f}".removesuffix(".00")

    rows = [
        [
            name,
            f"{result.team_size.mean:.2f}",
            *(
                f"{size:,}"
                for size in (result.team_size.p90, result.team_size.max_for_90, result.team_size.max)
            ),
            f"{result.load.mean:,.2f}",
            figure(result.load.p90),
            f"{result.load.top_tenth:,.1f}",
            figure(result.load.max),
        ]
        for name, result in summary.rules.items()
    ]
    sizes = ["team\nmean", "team\np90", "max for\n90%", "team\nmax"]
    loads = ["load\nmean", "load\np90", "top 10%\nmean", "load\nmax"]
    bound = None if summary.load_bound is None else ["LP bound", *[""] * 7, figure(summary.load_bound)]
    return Table(["team rule", *sizes, *loads], rows, bound)


def headline(summary: Summary) -> str:
    name, best = min(summary.policies.items(), key=lambda named: named[1].cost)
    if not any(result.cost for result in summary.policies.values()):
        return "Nothing was paid under any policy."
    words = f"Cheapest: {name}, at {money(best.cost, best.cost)}"
    never = summary.policies.get("always-outsource")
    if never and never.cost > best.cost:
        words += f", {1 - best.cost / never.cost:.1%} less than never hiring"
    if summary.lower_bound:
        gain = max(0.0, 1 - summary.lower_bound / best.cost)
        words += f". Knowing the future could save at most {gain:.1%} more"
    return words + "."
