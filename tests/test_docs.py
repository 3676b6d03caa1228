"""The README and docs/ stay true: examples run, links lead somewhere, and no name is left out."""

import re
from pathlib import Path

import pytest

import dkflab as dk
from dkflab import exercises, labs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def sections(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, scope = page.read_text("utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(example, scope)
    for target, section in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        assert (path := page.parent / target if target else page).exists(), target
        assert not section or section in sections(path), section
    assert page == PAGES[0] or f"{page.name})" in PAGES[0].read_text("utf-8")


@pytest.mark.parametrize(
    "module", [dk, dk.filters, dk.graphs, dk.examples, labs, labs.kit, exercises]
)
def test_the_reference_has_every_public_name(module):
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [
        name for name in module.__all__ if not re.search(rf"`(\w+\.)*{name}\b", reference)
    ] == []


def test_the_limits_table_has_every_lab_that_takes_fewer_nodes_than_the_canvas():
    rows = re.findall(
        r"\| Nodes in (.*) \| (\d+) \|", (ROOT / "docs" / "formats.md").read_text("utf-8")
    )
    listed = {name: int(most) for names, most in rows for name in re.findall(r"`(\w+)`", names)}
    actual = {name: getattr(getattr(labs, name), "_most_nodes", 500) for name in labs.__all__}
    assert listed == {name: most for name, most in actual.items() if most < 500}
