import re
import time

import pytest
from playwright.sync_api import expect

from musterd.observe.monitor import Monitor
from musterd.observe.server import serve
from musterd.synthetic import marketplace
from musterd_schemas.events import Configure, Task, TaskPaused, Worker
from musterd_schemas.rejected import Rejected
from tests.made_up_desks import with_agency
from tests.observe.browser import chromium

expect.set_options(timeout=30_000)
PHONE = {"width": 360, "height": 740}
MARKUP = '<img src=x onerror="document.title=1"><b id=forged>&amp;'
FAINTEST_TEXT = """() => {
  const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
    .reduce((sum, part, i) => sum + part * [0.2126, 0.7152, 0.0722][i], 0.05);
  const ground = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour.startsWith("rgba") ? ground(element.parentElement) : light(colour);
  };
  const ratios = [...document.querySelectorAll("body :not(title)")]
    .filter((element) => [...element.childNodes].some((node) => node.data?.trim()))
    .map((element) => light(getComputedStyle(element).color) / ground(element));
  return [ground(document.body), Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)))];
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as one:
        yield one


@pytest.fixture
def page(browser):
    """Fails the test on any script error, and on any request to another place than the page's own."""
    page = browser.new_page()
    errors, requested = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    page.on("request", lambda request: requested.append(request.url))
    yield page
    page.close()
    assert errors == []
    assert all(url.startswith(requested[0].partition("#")[0]) for url in requested)


def show(page, daemon):
    """Opens the page, and turns the daemon's loop until it has handed over the pool's people."""
    page.goto(daemon.url)
    expect(page.locator("#roster")).not_to_be_empty()
    daemon.monitor.beat()
    expect(page.locator("#roster")).not_to_contain_text("Loading")


def trade(daemon, **shape):
    workers, tasks = marketplace.generate(locality=0.02, **shape)
    return daemon.commit([*workers, *tasks])


def fits(page):
    return page.evaluate(
        "[document.documentElement, ...document.querySelectorAll('section, section > div')]"
        ".every((box) => box.scrollWidth <= box.clientWidth)"
    )


def test_an_empty_page_says_what_to_do_and_then_follows_the_daemon(page, daemon):
    page.goto(daemon.url)
    expect(page.locator("#notice")).to_contain_text("starting")
    daemon.monitor.restoring(0, 1200, 4800)
    expect(page.locator("#notice")).to_contain_text("1,200 of 4,800")
    daemon.take()
    expect(page.locator("#notice")).to_contain_text("No pools yet")
    daemon.commit([Worker("ada", ["sql"], 40), Task("report", ["sql", "welsh"])])
    daemon.monitor.lag(0, 4321)
    expect(page.locator("#decisions")).to_contain_text(re.compile("report.*ada.*uncovered: welsh"))
    expect(page.locator("#partitions")).to_contain_text("4,321")


def test_the_page_shows_cost_saving_roster_and_reasons(page, daemon):
    records = trade(daemon, tasks=1500, workers=100)
    totals = daemon.engines[0].totals("default")
    show(page, daemon)
    saved = totals.shadows["always-outsource"] - totals.total_cost
    figures = page.locator("#tiles .figure").all_inner_texts()
    assert [float(figure.replace(",", "")) for figure in figures[:2]] == pytest.approx(
        [totals.total_cost, saved], abs=0.5
    )
    staff = set()
    for record in records:
        staff = staff - set(record.fired) | set(record.hired)
    assert set(page.locator("#roster td:first-child").all_inner_texts()) == staff != set()
    reason = [record for record in records if record.hired or record.fired][-1].reasons[0]
    expect(page.locator("#moves")).to_contain_text(f"{reason.worker} {re.sub('[_-]', ' ', reason.code)}")
    expect(page.locator("#cost polyline")).to_have_count(1 + len(totals.shadows))
    assert page.locator("#loads rect").count() > 1


def test_offers_pauses_and_favourites_are_shown(page, daemon):
    task = Task(id="t", skills=["tax"], prefer=["ann"], accept_within="5m")
    daemon.commit([Worker(id="ann", skills=["tax"]), task, TaskPaused(id="t")])
    show(page, daemon)
    expect(page.locator("#decisions .pill")).to_have_text(["paused", "offered"])
    expect(page.locator("#decisions")).to_contain_text("chose ann prefer")
    expect(page.locator("#decisions")).to_contain_text("offer to ann pending (seconds 300)")


def test_markup_in_names_stays_text_and_long_names_fit_a_phone(page, daemon):
    pool, worker, skill, task = (f"{kind}{MARKUP}".ljust(256, "w") for kind in ("p", "w", "s", "t"))
    daemon.commit(
        [
            Worker(worker, [skill], 10, capacity=1, on_staff=True, pool=pool),
            Task(task, [skill, MARKUP], pool=pool),
            Task(MARKUP, [skill], pool=pool),
        ],
        rejections=[Rejected.of("invalid", MARKUP, b"", file=MARKUP, line=1)],
    )
    page.set_viewport_size(PHONE)
    show(page, daemon)
    for part, names in {
        "subject": [pool],
        "pools": [pool],
        "decisions": [task, worker, skill],
        "roster": [worker, skill],
        "queue": [MARKUP, skill],
        "rejections": [MARKUP],
    }.items():
        for name in names:
            expect(page.locator(f"#{part}")).to_contain_text(name)
    assert (page.locator("img, #forged").count(), page.title()) == (0, "musterd")
    assert fits(page)


def test_text_has_enough_contrast_in_light_and_dark(page, daemon):
    trade(daemon, tasks=1500, workers=100)
    show(page, daemon)
    grounds = {}
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        grounds[scheme], contrast = page.evaluate(FAINTEST_TEXT)
        assert contrast >= 4.5
    assert grounds["dark"] < 0.1 < 0.9 < grounds["light"]


def test_ten_thousand_workers_make_a_small_page(page, daemon):
    workers, tasks = marketplace.generate(tasks=3000, workers=10_000)
    daemon.commit([*(Worker(w.id, w.skills, on_staff=True) for w in workers), *tasks])
    page.set_viewport_size(PHONE)
    show(page, daemon)
    expect(page.locator("#roster")).to_contain_text("The busiest 50 of 10,000")
    assert page.locator("*").count() < 1500
    assert len(page.request.get(f"{daemon.url}/status.json").body()) < 30_000
    assert fits(page)


def test_any_pool_can_be_chosen(page, daemon):
    daemon.commit(Worker("ada", ["sql"], 10, pool=f"desk #{n} & co") for n in range(60))
    page.goto(daemon.url)
    page.get_by_role("link", name="desk #7 & co").click()
    expect(page.locator("#subject")).to_contain_text("desk #7 & co")
    for name, part in (("desk #59 & co", "#subject"), ("nowhere", "#notice")):
        page.get_by_role("textbox").fill(name)
        page.get_by_role("button", name="Show").click()
        expect(page.locator(part)).to_contain_text(name)


def test_a_paused_page_stands_still(page, daemon):
    daemon.commit([Worker("ada", ["sql"], 40), Task("first", ["sql"])])
    show(page, daemon)
    with page.expect_response("**/status.json*"):
        page.get_by_role("button", name="Pause").click()
    daemon.commit([Task("second", ["sql"])])
    time.sleep(1.5)
    expect(page.locator("#decisions")).not_to_contain_text("second")
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#decisions")).to_contain_text("second")


def test_the_page_says_when_the_daemon_is_gone(page):
    with serve(Monitor(), "127.0.0.1:0") as url:
        page.goto(url)
        expect(page.locator("#state")).to_have_text("waiting")
    expect(page.locator("#state")).to_have_text("unreachable")


def test_advice_is_listed_while_it_stands(page, daemon):
    name, start = "<img src=x onerror=alert(1)>", Configure(settings={"roster_changes": "advise"})
    events = with_agency(1, erlangs=1, hours=300, margin=4)
    events[2].id = name
    daemon.commit([start, *events])
    page.set_viewport_size({"width": 375, "height": 700})
    show(page, daemon)
    expect(page.locator("#advice")).to_contain_text(f"hire {name}")
    expect(page.locator("#advice")).to_contain_text("a day")
    assert fits(page)
    daemon.commit([Configure(settings={"staffing": "always-outsource"})])
    show(page, daemon)
    page.wait_for_timeout(1_200)
    daemon.monitor.beat()
    expect(page.locator("#advised")).to_be_hidden()
    expect(page.locator("#decisions")).to_contain_text("advice withdrawn")
