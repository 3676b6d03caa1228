import shutil
from pathlib import Path

import nbformat
import pytest
from IPython.core.formatters import DisplayFormatter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from dkflab import cli, course, exercises
from dkflab.exercises import check, progress
from dkflab.exercises.verdict import STYLES
from tests.course.exercises import exercises_in


@pytest.fixture(autouse=True)
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(exercises, "_in_this_kernel", {})
    monkeypatch.chdir(tmp_path)


def display_verdict(verdict):
    data, metadata = DisplayFormatter().format(verdict)
    return new_output("display_data", data, metadata=metadata)


def save_outputs(path, *outputs):
    nbformat.write(new_notebook(cells=[new_code_cell(outputs=[one]) for one in outputs]), path)


def save_verdicts(path, *verdicts):
    save_outputs(path, *map(display_verdict, verdicts))


@pytest.fixture
def reworded_verdicts(monkeypatch):
    for state in STYLES:
        monkeypatch.setitem(STYLES, state, ("*", "wurde geprüft", "#000000"))


def get_attempts(directory):
    states = progress(folder=directory).states
    return {label: state for label, state in states.items() if state != "blank"}


def test_version_1_progress_opens_whole_after_a_rewording(tmp_path, reworded_verdicts):
    """The fixture is a notebook that JupyterLab ran and saved with commit 9a26af7."""
    shutil.copy(Path(__file__).parents[1] / "files" / "progress-version-1.json", "saved.ipynb")
    assert get_attempts(tmp_path) == {
        "0.1": "right",  # a cell's result
        "0.2": "wrong",
        "0a.1": "wrong",  # displayed
        "3.1": "wrong",  # printed
        "3.2": "right",
    }


def test_displayed_and_printed_verdicts_count_whatever_their_wording(tmp_path, reworded_verdicts):
    printed = new_output("stream", text=f"{check('3.2', 4)}\nResult: {check('3.1', -1)}\n")
    save_outputs("a.ipynb", display_verdict(check("0.2", 5)), printed)
    assert "is right" not in Path("a.ipynb").read_text("utf-8")
    assert get_attempts(tmp_path) == {"0.2": "right", "3.1": "wrong", "3.2": "right"}


def test_invalid_verdict_metadata_is_ignored(tmp_path):
    output = display_verdict(check("0.2", 5))
    output.metadata["dkflab/verdict"]["state"] = ["excellent"]
    save_outputs("a.ipynb", output)
    assert get_attempts(tmp_path) == {"0.2": "right"}


def test_a_new_student_has_every_exercise_of_the_course_waiting():
    labels = [k for path in course.notebooks()[:-1] for k in exercises_in(course.read(path))]
    assert list(progress(folder=course.SOURCE).states.items()) == [(k, "blank") for k in labels]


def test_saved_verdicts_count_and_the_best_one_wins(tmp_path, capsys):
    save_verdicts("a.ipynb", check("0.1", "c"), check("0.2", 4), check("0.3", ...), check("3.2", 4))
    save_verdicts("b.ipynb", check("0.1", "a"))
    nbformat.write(new_notebook(cells=[new_markdown_cell("✓ Exercise 0.4 is right.")]), "c.ipynb")
    first = progress(0, tmp_path)
    assert first.states == {"0.1": "right", "0.2": "wrong", "0.3": "blank", "0.4": "blank"}
    assert "✓ 0.1" in first._repr_html_() and "✗ 0.2" in first._repr_html_()
    assert cli.main(["progress"]) == 0
    printed = capsys.readouterr().out
    assert f"In {tmp_path.resolve()}:" in printed
    assert "passed 2 of" in printed and "1 of 4   passed: 0.1; not right yet: 0.2" in printed


def test_a_pass_counts_before_it_is_saved_and_no_file_is_written(tmp_path):
    check("03.2", 4), check("3.2", 5)
    assert progress("03").passed == ["3.2"] and progress(folder=tmp_path).passed == []
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "content", [b"", b"[]", b'{"cells": [1]}', b"\xff\xfe{", b"[" * 10**5], ids=len
)
def test_a_damaged_notebook_is_named_and_the_rest_count(content, tmp_path):
    (tmp_path / "a&b.ipynb").write_bytes(content)
    save_verdicts("b.ipynb", check("0.2", 5))
    found = progress(folder=tmp_path)
    assert found.passed == ["0.2"] and "Could not read a&amp;b.ipynb" in found._repr_html_()


def test_one_chapters_progress_does_not_open_the_other_chapters(tmp_path):
    for name in ("03-a.ipynb", "04-b.ipynb"):
        (tmp_path / name).write_text("damaged")
    assert progress(3).unread == ("03-a.ipynb",) and len(progress().unread) == 2


def test_a_wrong_chapter_or_folder_is_explained(tmp_path, capsys):
    with pytest.raises(ValueError, match=r"no chapter .3\.2.\. Choose from 0, 0a, 0b, 1,"):
        progress("3.2")
    with pytest.raises(FileNotFoundError, match="no folder"):
        progress(folder="elsewhere")
    assert cli.main(["progress", "--folder", str(tmp_path)]) == 1
    assert "no notebooks" in capsys.readouterr().err
