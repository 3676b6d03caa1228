"""A command that writes several files can be repeated after a failure at any point."""

import errno
import os
import shutil
from itertools import count

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from dkflab import cli
from dkflab.course import wheels
from dkflab.course.copies import update_copy
from tests.course.repositories import commit, needs_git, read_tree


def write_chapters(source, title):
    (source / "figures").mkdir(parents=True, exist_ok=True)
    (source / "figures" / "f.svg").write_text(f"<svg>{title}</svg>")
    for number in (1, 2):
        exercise = new_code_cell(
            f'x = ...\ncheck("{number}.1", x)', metadata={"tags": ["exercise"]}
        )
        cells = [new_markdown_cell(f"# {title}\n![f](figures/f.svg)"), exercise]
        nbformat.write(new_notebook(cells=cells), source / f"0{number}-a.ipynb")


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(wheels, "installed_files", lambda name: {})  # for speed
    write_chapters(tmp_path / "source", "First")
    return tmp_path / "source"


def iterate_failures(function_name, action, directory, on_failure=lambda: None):
    """Run `action` with each call to `os.<function_name>` failing in turn, and yield after each.

    Every run starts from the initial state of `directory`. The last run has no failure.
    """
    function = getattr(os, function_name)
    if directory.exists():
        shutil.copytree(directory, initial := directory.with_name("initial"))
    else:
        initial = None
    for failing_index in count():
        calls = []

        def fail_once(*arguments, calls=calls, failing_index=failing_index):
            calls.append(arguments)
            if len(calls) == failing_index + 1:
                on_failure()
                raise OSError(errno.ENOSPC, "No space left on device")
            return function(*arguments)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, function_name, fail_once)
            status = action()
        if len(calls) <= failing_index:
            assert status == 0 and failing_index >= 3
            return
        assert status == 1
        yield
        directory.rename(directory.with_name(f"attempt-{failing_index}"))
        if initial:
            shutil.copytree(initial, directory)


@pytest.mark.parametrize("function_name", ["fsync", "replace"])
@pytest.mark.parametrize("command", ["homework", "handout"])
def test_a_retry_completes_after_an_error_or_a_kill(command, function_name, source, tmp_path):
    def run(directory=tmp_path / "output"):
        return cli.main([command, str(directory), "--source", str(source)])

    def save_killed_state():
        shutil.copytree(tmp_path / "output", tmp_path / "killed")

    assert run(tmp_path / "expected") == 0
    expected = read_tree(tmp_path / "expected")
    for _ in iterate_failures(function_name, run, tmp_path / "output", save_killed_state):
        assert not (tmp_path / "output").exists()
        for directory in (tmp_path / "output", tmp_path / "killed"):
            assert run(directory) == 0 and read_tree(directory) == expected
        shutil.rmtree(tmp_path / "killed")


@needs_git
@pytest.mark.parametrize("function_name", ["fsync", "replace"])
def test_a_failed_correction_to_a_handout_needs_no_commit_before_a_retry(
    function_name, source, tmp_path
):
    def run(directory=tmp_path / "repository" / "output"):
        return cli.main(["handout", str(directory), "--source", str(source)])

    assert run() == 0
    (output_directory := tmp_path / "repository" / "output").joinpath("binder/dkflab-0.whl").touch()
    commit(output_directory.parent)
    write_chapters(source, "Second")
    assert run(tmp_path / "expected") == 0
    for _ in iterate_failures(function_name, run, output_directory):
        assert run() == 0 and read_tree(output_directory) == read_tree(tmp_path / "expected")


@needs_git
def test_a_retry_completes_a_copy_with_no_loss_and_no_duplicate(source, tmp_path):
    def run(directory=tmp_path / "copy"):
        try:
            update_copy(directory, source, from_clone=True)
        except OSError:
            return 1
        return 0

    commit(source)
    assert run() == 0
    (tmp_path / "copy" / "01-a.ipynb").write_text("my answer")
    (tmp_path / "copy" / "notes.txt").write_text("notes in the copy")
    write_chapters(source, "Second")
    commit(source)
    (source / "notes.txt").write_text("notes in the clone")
    assert run(shutil.copytree(tmp_path / "copy", tmp_path / "expected")) == 0
    expected = read_tree(tmp_path / "expected")
    assert expected["01-a.ipynb"] == b"my answer" and expected["notes.new.txt"].endswith(b"clone")
    for _ in iterate_failures("replace", run, tmp_path / "copy"):
        assert run() == 0 and read_tree(tmp_path / "copy") == expected
