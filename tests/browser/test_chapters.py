"""Every lab of every chapter answers a request after Run All Cells."""

import re

import pytest
from playwright.sync_api import expect

from dkflab import course
from tests.browser.jupyter import LabView

LAB_COUNTS = {
    path.name: sum(
        bool(re.search(r"labs\.\w+Lab\(", cell.source))
        for cell in course.read(path).cells
        if cell.cell_type == "code"
    )
    for path in course.notebooks()
    if path.name != "appendix.ipynb"
}


@pytest.mark.parametrize("name", LAB_COUNTS)
def test_each_lab_answers_after_run_all_cells(name, open_notebook):
    page = open_notebook(name).page
    expect(page.locator("[data-mime-type='application/vnd.jupyter.error']")).to_have_count(0)
    roots = page.locator(".dkf:not([data-layout=figure])")
    assert LAB_COUNTS[name] > 0
    expect(roots).to_have_count(LAB_COUNTS[name])
    for root in roots.all():
        root.scroll_into_view_if_needed()
        lab = LabView(root)
        lab.control("Reset all").press("Enter")  # a click can miss while the notebook scrolls
        expect(root).to_have_attribute("aria-busy", "false")  # set only by Python's reply
        expect(lab.status).not_to_have_attribute("data-level", "error")
