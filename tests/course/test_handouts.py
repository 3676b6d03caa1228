"""What goes to students holds no answer of the lecturer's, and can be corrected later."""

import json
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output

from dkflab import cli, course
from tests.course.repositories import commit, git, needs_git, read_tree

FIRST, SECOND = course.FIRST_CHAPTER, "00a-one-number.ipynb"


@pytest.fixture
def source(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    for name in (FIRST, SECOND):
        shutil.copy(course.SOURCE / name, folder)
    return folder


def change(path, old, new, outputs=None):
    notebook = nbformat.read(path, 4)
    cell = next(cell for cell in notebook.cells if old in cell.source)
    cell.source = cell.source.replace(old, new)
    cell.update({"outputs": outputs} if outputs else {})
    nbformat.write(notebook, path)


def text(path):
    return json.dumps(nbformat.read(path, 4), ensure_ascii=False)


@pytest.mark.parametrize(
    "command", [["handout"], ["homework", "0"], ["export", "--without-solutions"]], ids=str
)
def test_the_lecturers_answers_are_left_out_and_their_starters_stay(command, source, capsys):
    (source / SECOND).unlink()
    passed = [new_output("display_data", {"text/plain": "✓ Exercise 0.4 is right."})]
    change(source / FIRST, "rounds = ...", "rounds = 0x05  # was ...")
    change(source / FIRST, 'check("0.4"', 'network = nx.star_graph(0x08)\ncheck("0.4"', passed)
    change(source / FIRST, 'check("0.1"', '# Zebras\ncheck("0.1"')
    target = source.parent / "out"
    assert cli.main([command[0], str(target), *command[1:], "--source", str(source)]) == 0
    (written,) = target.rglob("*00-start-here.*")
    assert "Zebras" in (given := written.read_text("utf-8"))
    assert not [part for part in ("0x05", "0x08", "0.4 is right") if part in given]
    assert "Your answers to 0.2, 0.4 are left out." in capsys.readouterr().out
    assert "0x05" in text(source / FIRST)


@pytest.mark.parametrize(
    "command",
    [["handout"], ["homework"], ["export", "--without-solutions"], ["lite", "--without-solutions"]],
    ids=str,
)
def test_an_answer_with_no_starter_is_refused_before_any_write(command, source, capsys):
    notebook = nbformat.read(source / FIRST, 4)
    code = 'mine = np.eye(2)[..., 0]\ncheck("0.99", mine)'
    notebook.cells.append(new_code_cell(code, metadata={"tags": ["exercise"]}))
    nbformat.write(notebook, source / FIRST)
    target = source.parent / "out"
    assert cli.main([command[0], str(target), *command[1:], "--source", str(source)]) == 1
    assert "exercise 0.99 has no ... left" in capsys.readouterr().err and not target.exists()


def test_a_handouts_wheel_removes_answers_without_the_courses_notebooks(source, tmp_path):
    assert cli.main(["handout", str(tmp_path / "first"), "--source", str(source)]) == 0
    shutil.unpack_archive(next(tmp_path.glob("first/binder/*.whl")), tmp_path / "site", "zip")
    change(source / FIRST, "rounds = ...", "rounds = 0x05")
    code = (
        "from dkflab import cli, course; assert not course.SOURCE.exists(); "
        "exit(cli.main(['handout', '../second', '--source', '../mine']))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "site", check=True)
    published = text(tmp_path / "second" / FIRST)
    assert "0x05" not in published and "rounds = ..." in published


@pytest.fixture
def handout_command(source):
    """The arguments that correct a new handout in `repository/handout`."""
    arguments = ["handout", str(source.parent / "repository" / "handout"), "--source", str(source)]
    assert cli.main(arguments) == 0
    change(source / FIRST, "What to remember", "What to keep")
    return arguments


@needs_git
@pytest.mark.parametrize(
    "state",
    [
        *("no repository", "no commit", "staged", "untracked", "ignored"),
        *("--assume-unchanged", "--skip-worktree", "no git", "corrupt repository"),
    ],
)
def test_an_edit_that_no_commit_holds_is_never_replaced(
    state, handout_command, tmp_path, monkeypatch, capsys
):
    directory = (repository := tmp_path / "repository") / "handout"
    if state == "no commit":
        git(repository, "init", "--quiet")
    elif state != "no repository":
        commit(repository)
    if state in ("untracked", "ignored"):
        (repository / ".gitignore").write_text(SECOND if state == "ignored" else "")
        git(directory, "rm", "--quiet", "--cached", SECOND)
        git(directory, "commit", "--quiet", "--message=Untrack")
    elif state.startswith("--"):
        git(directory, "update-index", state, SECOND)
    change(directory / SECOND, "What to remember", "Deadline: 4 March")
    if state in ("no commit", "staged"):
        git(repository, "add", "--all")
    elif state == "no git":
        monkeypatch.setenv("PATH", "")
    elif state == "corrupt repository":
        (repository / ".git" / "config").write_text("[")
    expected = read_tree(directory)
    assert cli.main(handout_command) == 1 and "commit it first" in capsys.readouterr().err
    assert read_tree(directory) == expected


@needs_git
@pytest.mark.parametrize("autocrlf", ["true", "false"])
def test_a_committed_handout_in_a_subdirectory_is_corrected(
    autocrlf, handout_command, tmp_path, capsys
):
    commit(repository := tmp_path / "repository")
    git(repository, "config", "core.autocrlf", autocrlf)
    for path in course.notebooks(repository / "handout"):
        path.unlink()
    git(repository, "restore", ".")
    assert (b"\r\n" in (repository / "handout" / FIRST).read_bytes()) == (autocrlf == "true")
    assert cli.main(handout_command) == 0 and f": {FIRST}.\n" in capsys.readouterr().out
    assert "What to keep" in text(repository / "handout" / FIRST)


@needs_git
@pytest.mark.skipif(os.name == "nt", reason="Symbolic links need a privilege on Windows")
def test_the_target_of_a_committed_symlink_is_never_replaced(handout_command, tmp_path, capsys):
    path = tmp_path / "repository" / "handout" / FIRST
    path.symlink_to(path.rename(tmp_path / "private.ipynb"))
    commit(tmp_path / "repository")
    assert cli.main(handout_command) == 1 and "symbolic link" in capsys.readouterr().err
    assert path.is_symlink() and "What to keep" not in text(path)


def test_files_that_stay_behind_are_named(source, capsys):
    for name in ("data/a.csv", "00-network.json", "00-start-here.new.ipynb", ".hidden"):
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text("mine")
    assert cli.main(["handout", str(source / "out"), "--source", str(source)]) == 0
    assert "are included, and not data/a.csv. Copy in" in capsys.readouterr().out


def test_a_source_one_folder_too_high_is_told_where_the_notebooks_are(source, capsys):
    assert cli.main(["handout", str(source.parent / "out"), "--source", str(source.parent)]) == 1
    assert f"There are some in {source}" in capsys.readouterr().err


@needs_git
def test_a_correction_reaches_a_student_who_has_worked_in_a_handout(source, monkeypatch, capsys):
    handout, clone = source.parent / "handout", source.parent / "clone"
    make = ["handout", str(handout), "--source", str(source)]
    assert cli.main(make) == 0
    (handout / "README.md").write_text("Our class")
    commit(handout)
    git(source.parent, "clone", "--quiet", str(handout), str(clone))
    monkeypatch.chdir(clone)
    assert cli.main(["--copy-only"]) == 0
    change((copy := clone / "dkflab-course") / FIRST, "rounds = ...", "rounds = 5")
    assert git(clone, "status", "--short") == ""

    for name in (FIRST, SECOND):
        change(source / name, "What to remember", "What to keep")
    change(handout / SECOND, "What to remember", "Not committed")
    assert cli.main(make) == 1 and "commit it first" in capsys.readouterr().err
    assert "Not committed" in text(handout / SECOND) and "to keep" not in text(handout / FIRST)
    commit(handout)
    assert cli.main(make) == 0 and (handout / "README.md").read_text() == "Our class"
    assert f"to match {source}: {FIRST}, {SECOND}.\n" in capsys.readouterr().out
    commit(handout)
    (source / SECOND).unlink()
    assert cli.main(make) == 0 and "already has all" in (told := capsys.readouterr().out)
    assert f"Only the handout has {SECOND}." in told

    git(clone, "pull", "--quiet")
    for _ in range(2):
        capsys.readouterr()
        assert cli.main(["--copy-only"]) == 0
        assert "00-start-here.new.ipynb" in capsys.readouterr().out
    assert "rounds = 5" in text(copy / FIRST) and "What to keep" in text(copy / SECOND)
    assert len([*copy.rglob("[!.]*")]) == 3
