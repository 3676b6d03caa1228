"""The labs in real JupyterLab and Chromium, beside a bare ipywidgets button."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from tests.benchmarks.measure import header, row, span
from tests.browser.jupyter import LAPTOP, QUIET, Notebook, find_chromium, serving

BUTTON = """
import ipywidgets
button = ipywidgets.Button(description="0")
button.on_click(lambda _: setattr(button, "description", str(int(button.description) + 1)))
button"""
# Both are timed in the page, from the event to the first frame after the answer is on show.
ROUND_TRIP = """async (button) => {
    const [before, start] = [button.textContent, performance.now()];
    button.click();
    await new Promise((done) => new MutationObserver(() => button.textContent !== before && done())
        .observe(button, { childList: true, subtree: true, characterData: true }));
    await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""
EDIT = """async (root, [key, counted]) => {
    const [count, canvas] = [() => root.querySelectorAll(counted).length, root.querySelector(".dkf-canvas")];
    const [before, start] = [count(), performance.now()];
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key }));
    do await new Promise(requestAnimationFrame);
    while (count() === before);
    return performance.now() - start;
}"""
EDITS = {"Idle": ["i", ".dkf-node.dkf-idle"], "Delete": ["Delete", ".dkf-node"]}
FRAME_RATE = """async () => {
    let frames = 0;
    for (const start = performance.now(); performance.now() - start < 4000; frames++) {
        await new Promise(requestAnimationFrame);
    }
    return frames / 4;
}"""


def typical(locator, script, argument=None, between=lambda: None):
    times = []
    for _ in range(11):
        times.append(locator.evaluate(script, argument))
        between()
        locator.page.wait_for_timeout(250)
    return median(times)


def main():
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        with serving(Path(home)) as server:
            measure(browser.new_page(viewport=LAPTOP), server)


def one_round(notebook, code):
    """The button's milliseconds, those of each edit, and the frames a second."""
    trip = typical(notebook.show_cell("ipywidgets").locator("button"), ROUND_TRIP)
    lab = notebook.lab(code)
    idle = typical(lab.root, EDIT, EDITS["Idle"])
    lab.canvas.focus()
    deleted = typical(lab.root, EDIT, EDITS["Delete"], lambda: lab.key("Control+z"))
    lab.control("Play").click()
    rate = lab.page.evaluate(FRAME_RATE)
    lab.key("Home")
    return trip, idle, deleted, rate


def measure(page, server):
    sizes = {50: 130, 500: 2200}
    cases = {
        (kind, n): f"labs.{kind}(dk.graphs.random_geometric({n}, {m}, 0)).asking()"
        for n, m in sizes.items()
        for kind in ("DMLELab", "TokenLab")
    }
    notebook = Notebook(
        page,
        server,
        server.write_notebook(
            "import dkflab as dk\nfrom dkflab import labs", BUTTON, *cases.values()
        ),
    )
    notebook.run_all()
    notebook.lab(list(cases.values())[-1]).wait_for_plots()
    print(f"An idle page: {page.evaluate(FRAME_RATE):.0f} frames a second.\n")
    header("Lab", "Nodes", "Button, ms", "Idle ÷ button", "Delete ÷ button", "Frames a second")
    for (kind, nodes), code in cases.items():
        trip, idle, deleted, rate = np.transpose([one_round(notebook, code) for _ in range(3)])
        row(kind, nodes, span(trip, 0), span(idle / trip), span(deleted / trip), span(rate, 0))
