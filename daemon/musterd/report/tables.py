"""A comparison's tables as text, the same for the terminal and the page."""

from collections.abc import Callable

from musterd.report.comparison import FIXED, PolicyResult, Summary
from musterd.report.pages import Table
from musterd.report.wording import span


def money(amount: float, beside: float) -> str:
    """Cents are shown only where the least amount `beside` it is small."""
    return f"{amount:,.{0 if beside >= 1000 else 2}f}"


def _wait(seconds: float | None) -> str:
    return "0" if seconds == 0 else span(seconds)


def _ranked(results: dict[str, PolicyResult]) -> list[tuple[str, PolicyResult]]:
    """The best first: doing the work counts before any saving."""
    return sorted(results.items(), key=lambda named: (named[1].undone, named[1].cost + named[1].waiting_cost))


def label(name: str, summary: Summary) -> str:
    results = summary.results()
    return name + "*" * (results[name].undone > min(result.undone for result in results.values()))


def _table(summary: Summary, columns: dict[str, Callable[[PolicyResult], str]], bound: str | None) -> Table:
    """The policies, and then what takes hindsight."""
    rows = {
        name: [label(name, summary), *(cell(result) for cell in columns.values())]
        for name, result in _ranked(summary.results())
    }
    below = [rows.pop(FIXED)] if FIXED in rows else []
    if bound is not None:
        below.append(["lower bound", bound, *[""] * (len(columns) - 1)])
    return Table(["policy", *columns], list(rows.values()), below)


def least_cost(summary: Summary) -> float:
    """Of those that paid anything."""
    return min((result.cost for result in summary.policies.values() if result.cost), default=0.0)


def cost_table(summary: Summary) -> Table:
    least = least_cost(summary)
    columns: dict[str, Callable[[PolicyResult], str]] = {
        "cost": lambda result: money(result.cost, least),
        "over\nbound": lambda result: "" if result.over_bound is None else f"{result.over_bound:.2f}",
        "waiting\ncost": lambda result: money(result.waiting_cost, least),
        "mean\nwait": lambda result: _wait(result.mean_wait),
        "p90\nwait": lambda result: _wait(result.p90_wait),
        "hires": lambda result: f"{result.hires:,}",
        "fires": lambda result: f"{result.fires:,}",
    }
    if not summary.lower_bound:
        del columns["over\nbound"]
    if not _prices_waiting(summary):
        del columns["waiting\ncost"]
    return _table(
        summary, columns, None if summary.lower_bound is None else money(summary.lower_bound, least)
    )


def kind_table(summary: Summary) -> Table:
    least = least_cost(summary)
    columns: dict[str, Callable[[PolicyResult], str]] = {
        "hiring": lambda result: money(result.hiring, least),
        "salary": lambda result: money(result.salary, least),
        "outsourcing": lambda result: money(result.outsourcing, least),
    }
    # These say something only where the policies differ in them.
    if len({(result.teams, result.undone) for result in summary.results().values()}) > 1:
        columns["teams"] = lambda result: f"{result.teams:,}"
        columns["skills\nundone"] = lambda result: f"{result.undone:,}"
    return _table(summary, columns, None)


def _prices_waiting(summary: Summary) -> bool:
    return any(result.waiting_cost for result in summary.results().values())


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
    below = [] if summary.load_bound is None else [["LP bound", *[""] * 7, figure(summary.load_bound)]]
    return Table(["team rule", *sizes, *loads], rows, below)


def headline(summary: Summary) -> str:
    name, best = _ranked(summary.policies)[0]
    if not any(result.cost for result in summary.policies.values()):
        return "Nothing was paid under any policy."
    is_even = len({result.undone for result in summary.policies.values()}) == 1
    words = "Cheapest" + " of those that did the most work" * (not is_even)
    words += f": {name}, at {money(best.cost + best.waiting_cost, best.cost)}"
    words += " with the cost of waiting" * _prices_waiting(summary)
    never = summary.policies.get("always-outsource")
    if never and never.undone == best.undone and never is not best and never.cost + never.waiting_cost:
        saved = 1 - (best.cost + best.waiting_cost) / (never.cost + never.waiting_cost)
        words += f", {saved:.1%} less than never hiring" * (saved > 0)
    if summary.lower_bound and is_even:
        gain = max(0.0, 1 - summary.lower_bound / (best.cost + best.waiting_cost))
        words += f". Knowing the future could save at most {gain:.1%} more"
    return words + "."


def roster_lines(summary: Summary) -> list[str]:
    """Who is on the best fixed roster, and who is let go for it."""
    if not (fixed := summary.best_fixed_roster):
        return []

    def listed(words: str, by_pool: dict[str, list[str]]) -> list[str]:
        return [
            f"{words}{f' in pool {pool}' * (summary.pools > 1)} ({len(ids):,}): {', '.join(ids)}."
            for pool, ids in by_pool.items()
        ]

    staff = listed("Best fixed roster", fixed.by_pool) or ["The best fixed roster has nobody on staff."]
    return [*staff, *listed("Let go at the start", fixed.fired)]
