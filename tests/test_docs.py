"""The manual's links lead somewhere, and its examples do what it says."""

import csv
import re
import shlex
from pathlib import Path

import pytest

from tests.cli.in_process import musterd

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text("README.md")] == []


@pytest.mark.parametrize(
    "page", ["README.md", "docs/compare.md", "docs/headcount.md", "docs/support-desk.md"]
)
def test_commands_print_what_the_page_shows(page):
    assert blocks(page, "console")
    for block in blocks(page, "console"):
        command, _, shown = block.removeprefix("$ musterd ").partition("\n")
        assert musterd(*shlex.split(command))[:2] == (0, shown)


@pytest.mark.parametrize("page", ["README.md", "docs/backtest.md"])
def test_the_way_from_an_export_can_be_followed(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [line for line in lines if re.match("musterd (backtest|plan|replay) ", line)]
    assert commands[0].startswith("musterd backtest")
    assert [musterd(*shlex.split(command)[1:]).code for command in commands] == [0] * len(commands)


def test_the_support_desk_gives_the_decisions_on_its_page():
    page = "docs/support-desk.md"
    assert "".join(blocks(page, "jsonl")) == text("examples/support-desk.jsonl")
    assert musterd(*shlex.split(re.search(r"`musterd (replay .*?)`", text(page))[1])).code == 0
    lines = [line for line in text(page).splitlines() if line.startswith("| ")]
    headings, *shown = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    rows = csv.DictReader(Path("desk.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [[row[heading] for heading in headings] for row in rows] == shown


def test_the_examples_among_the_concepts_run():
    (program,), (command,) = blocks("docs/concepts.md", "python"), blocks("docs/concepts.md", "sh")
    exec(program, {})
    done = musterd(*shlex.split(command)[1:])
    assert (done.code, done.out.split()[:2]) == (0, ["Task", "billing-api"])
