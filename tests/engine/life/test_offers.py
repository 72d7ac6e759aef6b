import pytest

from tests.engine.life.day import Day, at


def test_an_offer_holds_its_room_and_the_duration_begins_with_the_answer():
    day = Day(accept_within="5m").join("ann")
    assert (day.ask(0, "t1", duration="10m"), day.ask(1, "t2")) == ("offered ann", "waiting")
    day.send(4, "task_accepted", "t1", worker="ann")
    assert day.of("t1") == "assigned ann"
    day.send(15, "tick")
    assert (day.of("t2"), day.last("t2").time) == ("offered ann", at(14))


def test_a_lapse_refunds_the_fee_and_asks_the_next():
    day = Day().join("cheap", outsourcing_fee=10).join("dear", outsourcing_fee=25)
    assert day.ask(0, "t", accept_within=60) == "offered cheap"
    day.send(1, "tick")
    assert (day.of("t"), day.codes("t"), day.totals.total_cost) == ("offered dear", ["lapsed", "pending"], 25)
    day.send(9, "tick")
    assert (day.of("t"), day.totals.total_cost, day.totals.max_load) == ("waiting", 0, 0)


def test_a_late_answer_is_rejected_even_before_the_lapse_is_published():
    day = Day(accept_within="1m").join("ann bob")
    day.ask(0, "t")
    refusal = day.refused(1, "task_accepted", "t", worker="ann")
    assert (refusal.code, "is offered" in refusal.reason, "too late" in refusal.reason) == (
        "state",
        True,
        True,
    )
    day.send(1.5, "task_accepted", "t", worker="bob")
    assert day.of("t") == "assigned bob"


def test_members_who_have_accepted_keep_their_place():
    day = Day(accept_within="2m").join("ann", "a").join("bob cyd", "b")
    day.ask(0, "t", "a b")
    day.send(1, "task_accepted", "t", worker="ann")
    assert day.of("t") == "offered ann bob"
    day.send(3, "task_accepted", "t", worker="cyd")
    assert day.of("t") == "assigned ann cyd"


@pytest.mark.parametrize("kind", ["task_cancelled", "task_done", "task_paused"])
def test_no_fee_stays_paid_for_an_offer_that_is_taken_back(kind):
    day = Day(accept_within="5m").join("agency", outsourcing_fee=10)
    day.ask(0, "t")
    day.send(1, kind, "t")
    assert (day.last("t").team, day.totals.total_cost, day.totals.open) == ([], 0, 0)


def test_time_on_offer_is_not_paid():
    day = Day(accept_within="20m", fee_period="1h").join("agency", outsourcing_fee=60)
    day.ask(0, "t")
    day.send(10, "task_accepted", "t", worker="agency")
    day.send(40, "task_done", "t")
    assert day.totals.total_cost == 30


def test_a_task_can_turn_the_setting_off():
    assert Day(accept_within="5m").join("ann").ask(0, "t", accept_within=0) == "assigned ann"


def test_a_lapsed_decline_is_seen_by_an_offer_that_lapses_at_the_same_time():
    day = Day(accept_within="5m", decline_lapses="5m").join("ann bob")
    day.ask(0, "t")
    day.send(30, "tick")
    assert {record.status for record in day.records if record.task} == {"offered"}


def test_a_year_without_answers_makes_few_offers():
    day = Day(accept_within="10s", decline_lapses="10s").join("ann bob")
    day.ask(0, "t")
    assert 1_000 < len(day.send(365 * 24 * 60, "tick")) < 1_100
    assert day.of("t") == "waiting"


def test_a_lapse_leaves_no_task_staffed_by_nobody():
    day = Day(accept_within="1m", busy="partial").join("ann", "a").join("bob", "extra")
    day.ask(0, "busy", "a", accept_within=0, duration="5m")
    assert day.ask(0, "t", "a", optional=["extra"], include=["bob"]) == "offered bob"
    day.send(5, "tick")
    assert day.of("t") == "offered ann"


def test_settings_that_shorten_the_queue_may_also_end_the_lapsing_of_declines():
    day = Day(decline_lapses="15m").join("ann", "a").join("bob", "b")
    day.ask(0, "t", "a b"), day.send(1, "task_declined", "t", worker="bob")
    day.send(2, "configure", settings={"decline_lapses": "off", "max_waiting": 0})
    assert day.of("t") == "partial ann"
