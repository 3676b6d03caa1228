"""From the start command to the first lab, beside a bare JupyterLab that shows one button."""

import os
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from playwright.sync_api import sync_playwright

from dkflab.course import FIRST_CHAPTER
from tests.benchmarks.labs import BUTTON
from tests.benchmarks.measure import header, row, span
from tests.browser.jupyter import LAPTOP, QUIET, Notebook, find_chromium, serving

BARE = [sys.executable, "-m", "jupyterlab", "--allow-root", "--notebook-dir"]


def seconds_to_start(playwright, is_bare, bytecode):
    """In a new browser and a new folder. `bytecode` is a folder for it, or None for an empty one."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ):
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode or f"{folder}/bytecode"
        (Path(folder) / "course").mkdir()
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        page, start = browser.new_page(viewport=LAPTOP), time.perf_counter()
        with serving(Path(folder), BARE if is_bare else None) as server:
            Notebook(page, server, server.write_notebook(BUTTON) if is_bare else FIRST_CHAPTER)
            page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
            page.wait_for_function(
                "shown => document.querySelector(shown)",
                arg=".jupyter-button" if is_bare else ".dkf-node",
            )
            seconds = time.perf_counter() - start
            browser.close()
    return seconds


def main():
    header("Start", "dkflab, s", "Bare, s", "Ratio")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as kept:
        seconds_to_start(playwright, False, kept)
        for name, bytecode in (("The first, with no bytecode", None), ("Any later one", kept)):
            rounds = [[seconds_to_start(playwright, b, bytecode) for b in (0, 1)] for _ in range(3)]
            ours, bare = np.transpose(rounds)
            row(name, span(ours), span(bare), span(ours / bare, 2))
