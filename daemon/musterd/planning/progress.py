"""Telling how far a long piece of work has come."""

from collections.abc import Callable


def part_of(progress: Callable[[float], object], start: float, share: float) -> Callable[[float], object]:
    """For a part of the work, which counts from 0 to 1 by itself."""
    return lambda done: progress(start + share * done)
