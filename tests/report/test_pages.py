"""The reports of `backtest` and `plan staff` in a real browser."""

import pytest

from tests.backtest import made_up
from tests.backtest.running import run
from tests.cli.in_process import musterd
from tests.observe.browser import chromium

HOSTILE = {
    "agent-1": "<script>document.title='run'</script>",
    "agent-2": "<img src=x onerror=alert(1)>",
    "agent-3": "$x^$ {{ 7 * 7 }}",
    "agent-4": "\u05e9\u05dc\u05d5\u05dd 客服",
    "agent-5": "W" * 250,
    "Billing": "</table><h1>bills",
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as one:
        yield one


def backtest_page(browser, folder, log, *flags):
    done = run(folder, log, "--html", folder / "report.html", *flags)
    assert done.code == 0
    return opened(browser, folder, done)


def hostile_export():
    chats = [
        chat._replace(agent=HOSTILE.get(chat.agent, chat.agent), skill=HOSTILE.get(chat.skill, chat.skill))
        for chat in made_up.chats(days=1)
    ]
    return made_up.export(chats)


def opened(browser, folder, done):
    """On a telephone's screen, where the page must need nothing else and say what the command said."""
    page, trouble = browser.new_page(viewport={"width": 380, "height": 700}), []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request))
    page.on("console", trouble.append)
    page.on("dialog", trouble.append)
    page.goto((folder / "report.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(each => { each.open = true })")
    assert trouble == []
    assert page.locator(".headline").inner_text() == done.out.splitlines()[0]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return page


def test_names_stay_text(browser, tmp_path):
    page = backtest_page(browser, tmp_path, hostile_export())
    assert set(HOSTILE.values()) <= set(page.locator("tbody th").all_inner_texts())
    assert [page.locator(tag).count() for tag in ("script", "h1", "img")] == [0, 1, 4]
    assert page.title() == "musterd backtest: log.csv"


def test_what_is_unknown_gets_no_chart(browser, tmp_path):
    page = backtest_page(browser, tmp_path, made_up.export(made_up.chats(days=1), without=["First reply at"]))
    assert page.locator("img").count() == 2
    assert page.locator("tr", has_text="Mean wait").locator("td").all_inner_texts() == ["unknown"] * 3


@pytest.mark.parametrize(("share", "code"), [("50%", 0), ("100%", 1)])
def test_names_stay_text_in_a_plan(browser, tmp_path, share, code):
    run(tmp_path, hostile_export(), "--out-dir", tmp_path)
    files = tmp_path / "tasks.jsonl", "--workers", tmp_path / "workers.csv"
    done = musterd("plan", "staff", *files, "--share", share, "--html", tmp_path / "report.html")
    page = opened(browser, tmp_path, done)
    assert done.code == code
    assert set(HOSTILE.values()) <= set(page.locator(".names li, tbody th").all_inner_texts())
    assert [page.locator(tag).count() for tag in ("script", "h1", "img")] == [0, 1, 1]
