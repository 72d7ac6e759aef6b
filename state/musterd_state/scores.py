"""How well each worker did lately."""

from collections.abc import Iterable
from typing import Any

import msgspec

from musterd_schemas import limits
from musterd_schemas.errors import BadEvent, BadSnapshot
from musterd_schemas.values import MILLION, Amount, Name, millionths


class Scores:
    """A bounded history for each worker id, oldest first. Scores are kept to a millionth."""

    def __init__(self) -> None:
        self.histories: dict[str, list[float]] = {}

    def __len__(self) -> int:
        return len(self.histories)

    def check(self, workers: Iterable[str]) -> None:
        """Raises BadEvent unless there is room for the scores of all these workers."""
        newcomers = sum(worker not in self.histories for worker in workers)
        if newcomers and len(self.histories) + newcomers > limits.WORKERS_PER_POOL:
            raise BadEvent(
                "limit", f"the pool is at the limit of {limits.WORKERS_PER_POOL:,} scored workers: split it"
            )

    def add(self, worker: str, score: float, keep: int) -> None:
        """Keeps the worker's latest `keep` scores. Raises BadEvent, and then changes nothing."""
        self.check([worker])
        history = self.histories.setdefault(worker, [])
        history.append(millionths(score) / MILLION)
        del history[:-keep]

    def forget(self, worker: str) -> None:
        self.histories.pop(worker, None)

    def dump(self) -> dict[str, list[float]]:
        return {worker: history.copy() for worker, history in self.histories.items()}

    @classmethod
    def load(cls, dumped: Any) -> "Scores":
        scores = cls()
        try:
            scores.histories = msgspec.convert(dumped, dict[Name, list[Amount]])
        except msgspec.ValidationError as error:
            raise BadSnapshot(f"the snapshot's scores are damaged ({error}): restore an older one") from None
        return scores
