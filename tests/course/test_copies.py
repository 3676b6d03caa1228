"""A student's copy takes corrections, and never loses their work."""

import json
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from dkflab import cli, course
from dkflab.course import copies, jupyter
from dkflab.course.copy_record import RECORD_NAME
from tests.course.repositories import commit, git, needs_git

ROOT = course.SOURCE.parent


def write(path, text="first", answer="..."):
    exercise = new_code_cell(f"answer = {answer}", metadata={"tags": ["exercise"]})
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=[new_markdown_cell(text), exercise]), path)


def says(path):
    text, exercise = nbformat.read(path, 4).cells[:2]
    return text.source, exercise.source.removeprefix("answer = ")


@pytest.fixture
def source(tmp_path):
    for name in "ab":
        write(tmp_path / "project" / "notebooks" / f"{name}.ipynb")
    (figures := tmp_path / "project" / "notebooks" / "figures").mkdir()
    (figures / "f.svg").write_bytes(b"<svg>\n</svg>")
    return figures.parent


@pytest.fixture
def dkflab(source, monkeypatch, capsys):
    """Runs the command as if `source` were the course, and returns what it printed."""
    monkeypatch.setattr(course, "SOURCE", source)
    monkeypatch.chdir(source.parent)

    def run(*arguments, in_checkout=False):
        monkeypatch.setattr(course, "IN_CHECKOUT", in_checkout)
        assert cli.main(["--copy-only", *map(str, arguments)]) == 0
        return capsys.readouterr().out

    return run


def test_a_correction_replaces_what_is_unchanged_and_waits_beside_the_rest(
    source, dkflab, tmp_path
):
    dkflab("--folder", mine := tmp_path / "mine")
    write(mine / "b.ipynb", answer="42")
    assert "b.ipynb" not in dkflab("--folder", mine)

    for name in "ab":
        write(source / f"{name}.ipynb", "second")
    (source / "figures" / "f.svg").write_text("<svg/>")
    told = dkflab("--folder", mine)
    assert "had not changed them: a.ipynb, figures/f.svg" in told and "open b.new.ipynb" in told
    assert [says(mine / f"{name}.ipynb") for name in ("a", "b", "b.new")] == [
        ("second", "..."),
        ("first", "42"),
        ("second", "..."),
    ]
    assert [path.name for path in course.notebooks(mine)] == ["a.ipynb", "b.ipynb"]

    (mine / "b.new.ipynb").unlink()
    assert "b.ipynb" not in dkflab("--folder", mine) and not (mine / "b.new.ipynb").exists()


def test_running_a_chapter_or_changing_its_line_ends_is_not_an_edit(source, tmp_path):
    copies.update_copy(mine := tmp_path / "mine", source)
    notebook = nbformat.read(mine / "a.ipynb", 4)
    notebook.cells[1].outputs = [new_output("stream", text="ran")]
    notebook.cells.append(new_code_cell(""))
    nbformat.write(notebook, mine / "a.ipynb")
    (mine / "figures" / "f.svg").write_bytes(b"<svg>\r\n</svg>")
    assert copies.update_copy(mine, source) == copies.Changes()
    assert "ran" in (mine / "a.ipynb").read_text("utf-8")

    write(source / "a.ipynb", "second")
    (source / "figures" / "f.svg").write_text("<svg/>")
    assert copies.update_copy(mine, source).corrected == ["a.ipynb", "figures/f.svg"]


@pytest.mark.parametrize(
    "record", [b"", b"[]", b'{"course": 3}', b"\xff", b'{"course": {"a.ipynb": 1}}']
)
def test_a_damaged_record_or_notebook_loses_nothing(record, source, tmp_path):
    copies.update_copy(mine := tmp_path / "mine", source)
    (mine / RECORD_NAME).write_bytes(record)
    (mine / "a.ipynb").write_text("{half a notebook")
    write(mine / "b.ipynb", answer="42")
    assert copies.update_copy(mine, source).kept == {"a.ipynb": "a.new.ipynb"}
    assert (mine / "a.ipynb").read_text() == "{half a notebook" and says(mine / "b.ipynb")[
        1
    ] == "42"


@settings(max_examples=25, deadline=None)
@given(st.lists(st.sampled_from(["release", "update", "a", "a.new"]), max_size=12))
def test_whatever_happens_every_answer_survives_and_the_newest_text_is_there(
    tmp_path_factory, events
):
    source, mine = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("mine")
    write(source / "a.ipynb")
    copies.update_copy(mine, source)
    answers = {}
    for k, event in enumerate([*events, "release", "update"]):
        if event == "release":
            write(source / "a.ipynb", f"text {k}")
        elif event == "update":
            copies.update_copy(mine, source)
        elif (path := mine / f"{event}.ipynb").exists():
            write(path, says(path)[0], answer=str(k))
            answers[path] = says(path)
    assert {path: says(path) for path in answers} == answers
    assert says(source / "a.ipynb") in map(says, mine.glob("*.ipynb"))


@needs_git
def test_a_clone_works_in_an_ignored_copy_that_takes_over_earlier_work(source, dkflab):
    clone = source.parent
    shutil.copy(ROOT / ".gitignore", clone)
    commit(clone)
    write(source / "a.ipynb", answer="42")
    write(source / "scratch.ipynb", "my notes")
    (source / "00-network.json").write_text("my drawing")
    told = dkflab(in_checkout=True)
    mine = clone / "dkflab-course"
    assert "a.ipynb, scratch.ipynb, 00-network.json" in told and "git restore notebooks" in told
    assert says(source / "a.ipynb") == ("first", "42")

    git(clone, "restore", "notebooks")
    (source / "scratch.ipynb").unlink()
    (mine / "00-network.json").write_text("a later drawing")
    assert dkflab(in_checkout=True).count("\n") == 1
    assert git(clone, "status", "--porcelain") == ""

    for name in "ab":
        write(source / f"{name}.ipynb", "second")
    commit(clone)
    assert "open a.new.ipynb" in dkflab(in_checkout=True)
    assert [says(mine / f"{name}.ipynb") for name in ("a", "b", "scratch")] == [
        ("first", "42"),
        ("second", "..."),
        ("my notes", "..."),
    ]
    assert (mine / "00-network.json").read_text() == "a later drawing"


@needs_git
def test_work_in_both_the_originals_and_the_copy_is_all_kept(source, dkflab):
    commit(source.parent)
    dkflab(in_checkout=True)
    mine = source.parent / "dkflab-course"
    write(mine / "a.ipynb", answer="1")
    write(source / "a.ipynb", answer="2")
    dkflab(in_checkout=True)
    git(source.parent, "restore", "notebooks")
    write(source / "a.ipynb", "second")
    git(source.parent, "commit", "--quiet", "--message=Correct", "notebooks")
    dkflab(in_checkout=True)
    assert {says(path) for path in mine.glob("a*.ipynb")} == {
        ("first", "1"),
        ("first", "2"),
        ("second", "..."),
    }


@needs_git
@pytest.mark.parametrize("flag", ["--no-skip-worktree", "--assume-unchanged", "--skip-worktree"])
def test_a_tag_added_in_a_clone_is_imported_and_survives_a_correction(source, dkflab, flag):
    commit(source.parent)
    git(source, "update-index", flag, "a.ipynb")
    notebook = nbformat.read(source / "a.ipynb", 4)
    notebook.cells[0].metadata.tags = ["revise"]
    nbformat.write(notebook, source / "a.ipynb")
    assert "Carried over" in dkflab(in_checkout=True)
    git(source, "update-index", "--no-assume-unchanged", "a.ipynb")
    git(source, "update-index", "--no-skip-worktree", "a.ipynb")
    write(source / "a.ipynb", "second")
    git(source, "commit", "--quiet", "--message=Correct", "a.ipynb")
    assert "open a.new.ipynb" in dkflab(in_checkout=True)
    assert nbformat.read(source.parent / "dkflab-course" / "a.ipynb", 4) == notebook


@needs_git
def test_git_restore_is_not_advised_for_an_edit_that_the_copy_lacks(source, dkflab):
    (source / "README.md").write_text("first")
    commit(source.parent)
    write(source / "a.ipynb", answer="42")
    assert "git restore" in dkflab(in_checkout=True)
    (source / "README.md").write_text("my notes")
    assert "git restore" not in dkflab(in_checkout=True)


@needs_git
def test_a_cloned_handout_opens_its_copy_when_git_is_absent(source, dkflab, monkeypatch):
    (source / "binder").mkdir()
    (source / "binder" / "dkflab-0.whl").touch()
    commit(source)
    monkeypatch.chdir(source)
    monkeypatch.setenv("PATH", "")
    assert f"The course is in {source / 'dkflab-course'} " in dkflab()


def test_a_correction_to_starter_code_alone_goes_beside_an_edited_chapter(source, tmp_path):
    copies.update_copy(directory := tmp_path / "copy", source)
    write(directory / "a.ipynb", answer="42")
    write(source / "a.ipynb", answer="..., ...")
    assert copies.update_copy(directory, source).kept == {"a.ipynb": "a.new.ipynb"}


def test_without_git_an_original_that_may_hold_work_is_never_replaced(source, dkflab, monkeypatch):
    monkeypatch.setenv("PATH", "")
    write(source / "a.ipynb", answer="42")
    dkflab(in_checkout=True)
    write(source / "a.ipynb", "second")
    assert "open a.new.ipynb" in dkflab(in_checkout=True)
    assert says(source.parent / "dkflab-course" / "a.ipynb") == ("first", "42")


def test_authors_open_the_originals_and_nothing_is_written(source, dkflab):
    before = sorted(source.parent.rglob("*"))
    assert str(source) in dkflab("--originals", in_checkout=True)
    assert sorted(source.parent.rglob("*")) == before
    with pytest.raises(SystemExit):
        dkflab("--originals")


@pytest.mark.parametrize("in_checkout", [False, True])
@pytest.mark.parametrize("inside", [False, True])
def test_the_copy_that_is_here_is_used_and_no_second_one_is_made(
    source, dkflab, tmp_path, monkeypatch, in_checkout, inside
):
    write(source / course.FIRST_CHAPTER)
    dkflab("--folder", mine := tmp_path / "home" / "dkflab-course")
    write(source / "c.ipynb")
    monkeypatch.chdir(mine if inside else mine.parent)
    dkflab(in_checkout=in_checkout)
    assert {*tmp_path.rglob("c.ipynb")} == {source / "c.ipynb", mine / "c.ipynb"}


def test_an_option_that_nothing_will_read_is_pointed_out(dkflab, capsys):
    assert cli.main(["--copy-only", "--fodler", "x"]) == 0
    assert "Ignored, since JupyterLab is not started: --fodler x" in capsys.readouterr().err


@pytest.mark.parametrize("command", [["--copy-only", "--folder"], ["handout"]])
def test_a_console_that_lacks_a_folders_letters_does_not_stop_the_command(command, tmp_path):
    code = "import sys; from dkflab.cli import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", code, *command, tmp_path / "Łukasz"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"") and rb"\u0141ukasz" in done.stdout
    assert any((tmp_path / "Łukasz").rglob("*.ipynb"))


def test_ctrl_c_lets_jupyter_finish_shutting_down(tmp_path, monkeypatch):
    presses, wait = [KeyboardInterrupt, KeyboardInterrupt], subprocess.Popen.wait

    def interrupted(child, timeout=None):
        if presses:
            raise presses.pop()
        return wait(child, timeout)

    monkeypatch.setattr(subprocess.Popen, "wait", interrupted)
    slow = (
        f"import time; time.sleep(0.5); open({json.dumps(str(tmp_path / 'clean'))}, 'w'); exit(3)"
    )
    assert jupyter.wait_for([sys.executable, "-c", slow]) == 3
    assert (tmp_path / "clean").exists() and not presses
