"""Which changes to a notebook stop a correction from replacing it, for each version of the record."""

import hashlib
import json
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from dkflab.course.copies import Changes, update_copy
from dkflab.course.copy_record import RECORD_NAME
from tests.course.repositories import read_tree

EDITS = {
    "slide type": lambda n: n.cells[0].metadata.update(slideshow={"slide_type": "skip"}),
    "new tag": lambda n: n.cells[0].metadata.update(tags=["revise"]),
    "course tag": lambda n: n.cells[0].metadata.update(tags=["solution"]),
    "removed tag": lambda n: n.cells[1].metadata.tags.remove("derivation"),
    "no tags": lambda n: n.cells[2].metadata.clear(),
    "hidden source": lambda n: n.cells[1].metadata.update(jupyter={"source_hidden": True}),
    "read-only cell": lambda n: n.cells[1].metadata.update(editable=False),
    "nbgrader": lambda n: n.cells[1].metadata.update(nbgrader={"points": 2}),
    "attachment": lambda n: n.cells[0].update(attachments={"a.png": {"image/png": "AAAA"}}),
    "tagged empty cell": lambda n: n.cells.append(new_code_cell(metadata={"tags": ["todo"]})),
    "RISE": lambda n: n.metadata.update(rise={"scroll": True}),
}


def create_chapter():
    tags = {"tags": ["exercise", "derivation"]}
    cells = [
        new_markdown_cell("### Exercise 1.1 · Derive: a gain"),
        new_code_cell('gain = ...\ncheck("1.1", gain)', metadata=tags),
        new_markdown_cell("<details>\n<summary><b>Hint</b>", metadata={"tags": ["hint"]}),
    ]
    return new_notebook(cells=cells, metadata={"dkflab": {"part": "First steps"}})


def rewrite_chapter(path):
    nbformat.write(new_notebook(cells=[new_markdown_cell("Rewritten")]), path)


def write_version_1_record(directory, notebook):
    texts = json.dumps([(cell.cell_type, cell.source) for cell in notebook.cells])
    fingerprints = {"a.ipynb": [hashlib.sha256(texts.encode()).hexdigest()[:16]]}
    (directory / RECORD_NAME).write_text(json.dumps({"course": fingerprints, "work": {}}))


@pytest.fixture
def source(tmp_path):
    (directory := tmp_path / "source").mkdir()
    return directory


@pytest.fixture(params=["version 1", "version 1, restarted", "version 2"])
def copy_directory(request, source, tmp_path):
    nbformat.write(notebook := create_chapter(), source / "a.ipynb")
    update_copy(directory := tmp_path / "copy", source)
    if request.param != "version 2":
        write_version_1_record(directory, notebook)
    if request.param == "version 1, restarted":
        assert update_copy(directory, source) == Changes()
    return directory


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_to_metadata_is_kept(edit, source, copy_directory):
    EDITS[edit](notebook := nbformat.read(copy_directory / "a.ipynb", 4))
    nbformat.write(notebook, copy_directory / "a.ipynb")
    assert update_copy(copy_directory, source) == Changes()
    rewrite_chapter(source / "a.ipynb")
    assert update_copy(copy_directory, source) == Changes(kept={"a.ipynb": "a.new.ipynb"})
    assert nbformat.read(copy_directory / "a.ipynb", 4) == notebook


def test_what_jupyter_writes_by_itself_is_not_an_edit(source, copy_directory):
    notebook = nbformat.read(copy_directory / "a.ipynb", 4)
    notebook.metadata.update(
        kernelspec={"name": "python3", "display_name": "Python"},
        language_info={"name": "python", "version": "3.15.1"},
        widgets={"state": {}},
    )
    notebook.cells[0].update(id="regenerated", attachments={})
    notebook.cells[0].metadata.update(editable=True, slideshow={"slide_type": ""}, tags=[])
    notebook.cells[1].update(execution_count=1, outputs=[new_output("stream", text="ran")])
    notebook.cells[1].metadata.update(
        trusted=True,
        scrolled=True,
        collapsed=False,
        jupyter={"outputs_hidden": False},
        execution={"iopub.status.idle": "2027-01-08T12:00:00Z"},
    )
    notebook.cells.append(new_code_cell(metadata={"trusted": True}))
    (copy_directory / "a.ipynb").write_text(json.dumps(notebook))
    rewrite_chapter(source / "a.ipynb")
    assert update_copy(copy_directory, source) == Changes(corrected=["a.ipynb"])


def test_a_lecturers_slide_types_in_a_version_1_copy_do_not_block_a_correction(source, tmp_path):
    notebook = create_chapter()
    for edit in ("slide type", "RISE"):
        EDITS[edit](notebook)
    nbformat.write(notebook, tmp_path / "a.ipynb")
    write_version_1_record(tmp_path, notebook)
    notebook.cells[0].source += "\n\nCorrected."
    nbformat.write(notebook, source / "a.ipynb")
    assert update_copy(tmp_path, source) == Changes(corrected=["a.ipynb"])


@pytest.fixture
def released_copy(source, tmp_path):
    """A copy made by commit 9a26af7, of which four chapters were saved in JupyterLab.

    Chapter 0 was only run, 0a has a slide type, 0b has a changed tag, and 3 has an answer.
    """
    archive = Path(__file__).parents[1] / "files" / "course-copy-version-1.zip"
    shutil.unpack_archive(archive, directory := tmp_path / "copy")
    for path in directory.glob("*.ipynb"):
        rewrite_chapter(source / path.name)
    return directory


def test_a_version_1_copy_opens_whole_and_takes_corrections(source, released_copy):
    before = read_tree(released_copy)
    changes = update_copy(released_copy, source)
    edited = ["00a-one-number.ipynb", "00b-many-numbers.ipynb", "03-dmle-on-trees.ipynb"]
    assert changes.corrected == ["00-start-here.ipynb"] and list(changes.kept) == edited
    after = read_tree(released_copy)
    for name, content in read_tree(source).items():
        assert after[changes.kept.get(name, name)] == content
    assert all(after[name] == before[name] for name in edited)
    assert update_copy(released_copy, source) == Changes()


def test_an_edit_to_the_courses_own_metadata_in_a_version_1_copy_is_kept(source, released_copy):
    notebook = nbformat.read(path := released_copy / "00-start-here.ipynb", 4)
    notebook.metadata.dkflab.part = "Week 1"
    nbformat.write(notebook, path)
    assert path.name in update_copy(released_copy, source).kept
