"""The answer in sentences. musterd is credited only with what it does better than the plain queue."""

from collections.abc import Iterator

import numpy as np

from musterd.backtest import Backtest, Summary
from musterd.report.wording import amount, span

_ALIKE = 0.03
"""A smaller change of the waits, as a share of them, is not worth a claim."""
_STRETCHES = 20
_FAR = 2
_FEW = 100


def headline(result: Backtest) -> str:
    summary = result.summary
    actual, plain, own = summary.actual, summary.baseline, summary.replayed
    claims = []
    if own.mean_wait is not None and plain.mean_wait is not None:
        # Nobody notices a change of less than a second.
        noise = max(_ALIKE * max(plain.mean_wait, actual.mean_wait or 0), 1)
        change = _change(own.mean_wait - plain.mean_wait, noise, "shorter", "longer", "about as long")
        doubt = ", which may be chance" * (noise < abs(own.mean_wait - plain.mean_wait) <= _chance(result))
        figures = f"{span(own.mean_wait)} against {span(plain.mean_wait)} on average{doubt}"
        claims.append(f"waits {change} ({figures})")
    if own.load_spread is not None and plain.load_spread is not None:
        noise = max(0.01, (summary.workers / summary.tasks) ** 0.5 / 4)
        change = _change(
            own.load_spread - plain.load_spread, noise, "more even", "less even", "about as even"
        )
        claims.append(f"the load {change}")
    if own.cost is not None and plain.cost is not None:
        change = _change(own.cost - plain.cost, plain.cost / 100, "lower", "higher", "about the same")
        claims.append(f"the cost {change} ({amount(own.cost)} against {amount(plain.cost)})")
    if not claims:
        return "The log tells too little to say what musterd would have changed."
    listed = f"{', '.join(claims[:-1])} and {claims[-1]}" if claims[1:] else claims[0]
    unknown = "; the log cannot tell about waits" if own.mean_wait is None else ""
    return f"Compared with a plain first-come, first-served queue, musterd would have made {listed}{unknown}."


def attribution(summary: Summary) -> Iterator[str]:
    yield (
        "The plain queue gives the oldest task to whoever has been idle longest. It is replayed under the "
        "same assumptions as musterd, so the gap between the actual figures and this baseline is the "
        "model's. Only the rest is musterd's."
    )
    actual, plain, own = summary.actual.mean_wait, summary.baseline.mean_wait, summary.replayed.mean_wait
    if actual is None or plain is None or own is None:
        return
    yield (
        f"The mean wait was {span(actual)}. The model {_moves(plain - actual)}, and musterd "
        f"{_moves(own - plain)}."
    )


def warnings(summary: Summary) -> Iterator[str]:
    actual, plain, own = summary.actual.mean_wait, summary.baseline.mean_wait, summary.replayed.mean_wait
    if plain is not None and actual is None:
        yield "The log has no real waits to check the replays against, so trust only their difference."
    if actual is not None and plain is not None and max(actual, plain) > _FAR * min(actual, plain) + 1:
        yield (
            f"Do not expect waits of {span(own)}. Both replays are far from the real {span(actual)}, "
            "and that gap is not musterd's doing."
        )
    if (left := sum(summary.left_out.values())) > summary.tasks:
        yield f"Most of the log is left out: {left:,} of {left + summary.tasks:,} rows."
    if summary.tasks < _FEW:
        yield f"With fewer than {_FEW} tasks, the differences are mostly chance."


def caution_for_plans(summary: Summary) -> Iterator[str]:
    """A plan that is made from the inferred desk has the model's gap too."""
    actual, plain = summary.actual.service_level, summary.baseline.service_level
    if summary.replayed.service_level is None:
        yield "the log does not tell how long tasks take, so give --handling before you plan with these files"
    elif actual is not None and plain is not None and plain - actual > _ALIKE:
        yield (
            f"the model starts {plain:.0%} of the tasks in time where the real desk started {actual:.0%}, "
            "so a plan from these files will be too hopeful: set its target that much higher"
        )


def _chance(result: Backtest) -> float:
    """Two standard errors of the change in the mean wait, by batch means: one bad night is no finding."""
    _, plain, own = result.measures
    changes = (own.waits - plain.waits)[own.told.timed]
    means = [stretch.mean() for stretch in np.array_split(changes, min(_STRETCHES, len(changes)))]
    return float(2 * np.std(means) / max(len(means) - 1, 1) ** 0.5)


def _change(change: float, noise: float, less: str, more: str, same: str) -> str:
    return same if abs(change) <= noise else less if change < 0 else more


def _moves(seconds: float) -> str:
    if abs(seconds) < 0.05:
        return "changes nothing"
    return f"takes {span(-seconds)} off" if seconds < 0 else f"adds {span(seconds)}"


def left_out(summary: Summary) -> list[str]:
    return [
        f"{count:,} {'row' if count == 1 else 'rows'}: {cause}." for cause, count in summary.left_out.items()
    ]
