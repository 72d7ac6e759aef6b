"""The default settings on real data. Each test skips where the streams are absent."""

import csv

import pytest

from bench.costs import events, totals, with_capacities
from tests.streams import STREAMS, stream


def references(keep):
    stream("freelancer")
    return [row for row in csv.DictReader((STREAMS / "reference.csv").read_text().splitlines()) if keep(row)]


def over_bound(row, staffing):
    return totals(events(row["stream"]), staffing).total_cost / float(row["lower_bound"])


def test_adaptive_meets_each_stream_s_target():
    rows = references(lambda row: row["target"])
    assert [row["stream"] for row in rows if over_bound(row, "auto") > float(row["target"])] == []


@pytest.mark.parametrize("staffing", ["always-outsource", "auto"])
def test_set_cover_instances_are_within_two_percent_on_average(staffing):
    ratios = [over_bound(row, staffing) for row in references(lambda row: not row["target"])]
    assert sum(ratios) / len(ratios) <= 1.02


@pytest.mark.parametrize(
    ("name", "load", "size"),
    [("freelancer", 123, 2.8), ("math", 17, 1.3), ("imdb", 27, 1.45), ("bibsonomy", 52, 2.35)],
)
def test_the_default_rule_keeps_loads_low_and_teams_small(name, load, size):
    stream(name)
    result = totals(events(name), "everyone")
    assert result.max_load <= load
    assert result.team_members / result.teams <= size


@pytest.mark.parametrize("name", ["math", "freelancer"])
def test_with_capacities_adaptive_beats_never_hiring_and_tfo(name):
    stream(name)
    ours, *others = (totals(with_capacities(name), one) for one in ("adaptive", "always-outsource", "tfo"))
    assert all(ours.total_cost < other.total_cost for other in others)
