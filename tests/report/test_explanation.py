from musterd.report.explanation import Inquiry
from musterd_schemas.outputs import Assignment
from tests.engine.test_refusals import desk
from tests.engine.test_time import at
from tests.markets import event


def test_what_was_seen_during_a_refused_event_is_no_evidence():
    def explained(*events):
        running, inquiry = desk(), Inquiry(task="second", worker="ann", pool=None)
        running.watch(inquiry)
        inquiry.read([output for output in running.apply(events) if isinstance(output, Assignment)])
        return inquiry.lines()

    cancel = event("task_cancelled", "second", time=at(1))
    lines = explained(event("task_declined", "second", worker="nobody", time=at(15)), cancel)
    assert lines == explained(cancel)
    assert "cancelled" in lines[0]
