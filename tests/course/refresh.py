"""Run chapters and store their output: `python -m tests.course.refresh [NOTEBOOK ...]`.

A lab or a plot is stored as a still picture, which nbval does not compare. A picture that looks as
it did is left alone, and so is a notebook in which nothing has changed. The package's copy of the
starter code, `starters.json`, is rewritten too; `--starters` does only that.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat

from dkflab import course
from dkflab.course.site import run_for_export
from dkflab.course.starters import STARTERS_PATH
from dkflab.labs.kit.offline import MIME_TYPE
from tests.course import stills
from tests.course.exercises import collect_starters
from tests.course.printed import STILL


def run(path):
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:  # away from any drawing that was saved beside it
        run_for_export(notebook, Path(shutil.copy(path, folder)))
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def store(notebook, path, photograph):
    """Returns whether the file has changed."""
    before = nbformat.read(path, 4)
    for cell, old in zip(notebook.cells, before.cells, strict=True):
        for k, output in enumerate(cell.get("outputs", [])):
            if stored := output.get("data", {}).get(MIME_TYPE):
                picture = stills.newest(photograph(stored), old.outputs)
                data = {"image/png": picture, "text/plain": STILL}
                cell.outputs[k] = nbformat.v4.new_output("display_data", data)
    if notebook != before:
        path.write_text(nbformat.writes(notebook) + "\n", "utf-8", newline="\n")
    return notebook != before


def write_starters():
    text = json.dumps(collect_starters(), indent=1, ensure_ascii=False)
    STARTERS_PATH.write_text(f"{text}\n", "utf-8", newline="\n")


def main(paths):
    for path in map(Path, paths):
        notebook = run(path)
        with stills.camera() as photograph:
            print(path.name, "refreshed" if store(notebook, path, photograph) else "unchanged")


if __name__ == "__main__":
    write_starters()
    if sys.argv[1:] != ["--starters"]:
        main(sys.argv[1:] or course.notebooks())
