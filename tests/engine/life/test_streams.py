"""Streams that mix everything, under every policy and rule."""

import pytest

from musterd.engine import Engine
from musterd.report.explanation import Inquiry
from musterd.report.wording import sentence
from musterd_schemas.outputs import Assignment
from tests.engine.life import diagram
from tests.engine.life_stream import life_stream
from tests.markets import as_bytes, engine


@pytest.mark.parametrize("seed", range(25))
def test_batches_restarts_and_explanations_change_no_byte(seed):
    events, singly = life_stream(seed)
    whole, parts, outputs, inquiry = (
        engine(),
        engine(),
        [],
        Inquiry(task=f"t{20 + seed}", worker=None, pool=None),
    )
    records = whole.apply(events)
    assert as_bytes(records) == singly
    for start in range(0, len(events), 23):
        parts = Engine.restore(parts.snapshot())
        parts.watch(inquiry)
        outputs += (made := parts.apply(events[start : start + 23]))
        inquiry.read([record for record in made if isinstance(record, Assignment)])
    assert (as_bytes(outputs), parts.snapshot()) == (singly, whole.snapshot())
    for reason in (each for record in records for each in getattr(record, "reasons", None) or ()):
        words = sentence(reason)
        assert " some " not in words
        assert not words.endswith(f": {reason.code.replace('_', ' ')}.")


def test_the_diagram_in_the_manual_is_that_of_the_table():
    assert diagram.PAGE.read_text(encoding="utf-8") == diagram.page()
