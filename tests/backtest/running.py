import json
from pathlib import Path

from tests.cli.in_process import musterd

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "tickets.csv"
SHARED_LOG = ROOT.parent / "shared" / "desks" / "bank-calls.csv"


def run(folder, log, *flags, roster=None):
    (folder / "log.csv").write_text(log)
    if roster:
        (folder / "roster.csv").write_text(roster)
        flags += ("--workers", folder / "roster.csv")
    return musterd("backtest", folder / "log.csv", *flags)


def backtest(folder, log, *flags, roster=None):
    done = run(folder, log, "--json", *flags, roster=roster)
    assert done.code == 0, done.err
    return json.loads(done.out)


def assumed(found, words):
    return any(words in assumption for assumption in found["assumptions"])
