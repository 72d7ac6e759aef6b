"""Team profiles and scores, from sections 2.3 and 2.4 of "Power in Unity". Levels are in millionths."""

from typing import Any

import numpy as np

from musterd_schemas.values import MILLION
from musterd_state.arrays import Floats

MAXIMUM, ADDITIVE, MULTIPLICATIVE = range(3)
PROFILES = {"maximum": MAXIMUM, "additive": ADDITIVE, "multiplicative": MULTIPLICATIVE}

PARTIAL_CREDIT = ("s2", "s4", "s5")
"""The scores that give something for a level below the one asked."""

ROUNDING = 0.001


def joined(profile: int, team: Any, member: Any) -> Any:
    """The team's level with one more member. For numbers and arrays alike."""
    if profile == MAXIMUM:
        return np.maximum(team, member)
    if profile == ADDITIVE:
        return np.minimum(team + member, float(MILLION))
    return team + member - team * member / MILLION


def still_needed(profile: int, team: float, asked: float) -> float:
    """The level with which one more member would bring the team to what is asked."""
    if profile == MAXIMUM:
        return asked
    return asked - team if profile == ADDITIVE else (asked - team) * MILLION / (MILLION - team)


def score(name: str, shares: Floats, weights: Floats) -> Any:
    """`shares` says how much of each skill's level a team has, at most 1; a row for each team."""
    met = shares >= 1
    if name == "s1":
        return met.all(axis=-1) * 1.0
    if name == "s2":
        return shares.min(axis=-1)
    if name == "s3":
        return met.mean(axis=-1)
    return shares.mean(axis=-1) if name == "s4" else (shares * weights).sum(axis=-1) / weights.sum()
