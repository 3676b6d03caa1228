"""The import, and each chapter from a fresh kernel."""

import tempfile
import time

import nbformat
from nbclient import NotebookClient

from dkflab import course
from tests.benchmarks.measure import PEAK_MB, header, in_fresh_process, row


def main():
    header("", "Seconds", "Peak MB")
    seconds, peak = min(in_fresh_process("from dkflab import *") for _ in range(5))
    row("Importing the whole engine", f"{seconds:.2f}", f"{peak:.0f}")
    for path in sorted(course.SOURCE.glob("[0-9]*.ipynb")):
        notebook = course.read(path)
        notebook.cells.append(nbformat.v4.new_code_cell(f"print({PEAK_MB})"))
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(notebook, store_widget_state=False).execute(cwd=folder)
        seconds = time.perf_counter() - start
        row(
            course.title(notebook),
            f"{seconds:.0f}",
            f"{float(notebook.cells[-1].outputs[0].text):.0f}",
        )
