"""A backtest as one HTML file."""

from collections.abc import Sequence
from datetime import timedelta, timezone
from itertools import islice

from musterd.backtest import Backtest
from musterd.backtest.report import charts, tables, verdict
from musterd.report import pages
from musterd_schemas.values import millis_time

_ROWS = 200


def render(result: Backtest, title: str, notes: Sequence[str]) -> str:
    """`notes` say how the files were read."""
    summary, zone = result.summary, timezone(timedelta(milliseconds=result.offset))
    has_waits, has_loads = any(m.told.timed.any() for m in result.measures), result.measures[-1].told.loads
    drawn = [charts.week]
    drawn += [charts.mean_waits, charts.started_within] * has_waits + [charts.loads] * has_loads
    return pages.render(
        "backtest.html",
        title=title,
        summary=summary,
        days=[millis_time(time).astimezone(zone).date() for time in result.desk.span],
        zone=zone if result.offset else None,
        headline=verdict.headline(result),
        attribution=list(verdict.attribution(summary)),
        warnings=list(verdict.warnings(summary)),
        left_out=verdict.left_out(summary),
        reading=notes,
        overall=tables.overall(summary),
        skills=tables.breakdown(summary, "Skill", dict(islice(summary.by_skill.items(), _ROWS))),
        hours=tables.breakdown(summary, "Hour", tables.named_hours(summary, list(summary.by_hour))),
        people=tables.people(result, _ROWS) if has_loads else None,
        most_rows=_ROWS,
        charts={draw.__name__: pages.picture(draw(result)) for draw in drawn},
    )
