"""What the published records must show, so that a chaos run has really tried the desks' features."""

import json
from collections import Counter

FEATURES = (
    *("offered", "accepted", "lapsed", "late", "declined"),
    *("updated", "transferred", "reassigned", "paused", "resumed", "reopened", "open_timeout", "ref"),
    *("shift_started", "returned", "released", "gap_ended", "wrapped_up"),
    *("same_team", "prefer", "affinity", "step", "aged", "awaiting_staff", "outsource_after"),
)
"""Most are the codes of reasons."""


def features_in(published, rejected):
    """How many records show each."""
    found = Counter(late=sum(b"answers too late" in each for each in rejected))
    for messages in published.values():
        for record in map(json.loads, messages):
            found.update({record["status"], *record, *(why["code"] for why in record.get("reasons", ()))})
    return {name: found[name] for name in FEATURES}
