import shutil
import subprocess
import sys
import zipfile
from urllib.parse import parse_qs, unquote, urlsplit

import nbformat
import pytest

from dkflab import cli, course
from dkflab.course import chapters, launch_links
from tests.course.repositories import commit, needs_git


@pytest.fixture(autouse=True)
def hosts(tmp_path_factory, monkeypatch):
    """Git looks for https://HOST/PATH in this folder, and never on a network."""
    folder = tmp_path_factory.mktemp("hosts")
    monkeypatch.setenv("GIT_CONFIG_COUNT", "1")
    monkeypatch.setenv("GIT_CONFIG_KEY_0", f"url.{folder.as_uri()}/.insteadOf")
    monkeypatch.setenv("GIT_CONFIG_VALUE_0", "https://")
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    return folder


def opened(printed):
    """The path that each Binder link and each nbgitpuller link opens."""
    queries = [parse_qs(urlsplit(word).query) for word in printed.split() if "urlpath=" in word]
    paths = [unquote(query["urlpath"][0]).removeprefix("lab/tree/") for query in queries]
    return paths[::2], paths[1::2]


@pytest.mark.parametrize(
    ("url", "source"),
    [
        ("https://github.com/owner/name", "gh/owner/name"),
        ("git@github.com:owner/name.git", "gh/owner/name"),
        ("https://gitlab.com/group/sub/name/", "gl/group%2Fsub%2Fname"),
        ("https://git.example.edu/name.git", "git/https%3A%2F%2Fgit.example.edu%2Fname"),
    ],
)
def test_binder_links(url, source):
    expected = f"https://mybinder.org/v2/{source}/term%2F1?urlpath=lab%2Ftree%2Fnotebooks%2Fa.ipynb"
    assert launch_links.binder(url, "a.ipynb", "term/1") == expected


def test_links_are_printed_for_every_chapter(capsys):
    assert (
        cli.main(["links", "https://example.edu/me/kalman", "--hub", "https://hub.example.edu/"])
        == 0
    )
    pullers = [word for word in capsys.readouterr().out.split() if "git-pull" in word]
    assert len(pullers) == len(course.notebooks())
    assert pullers[0].startswith("https://hub.example.edu/hub/user-redirect/git-pull?")
    assert parse_qs(urlsplit(pullers[0]).query) == {
        "repo": ["https://example.edu/me/kalman"],
        "urlpath": ["lab/tree/kalman/notebooks/00-start-here.ipynb"],
    }


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("kalman", "Expected"),
        ("https://me:secret@example.edu/a", "token"),
        ("https://github.com/a/b/tree/c", "--branch"),
    ],
)
def test_a_bad_address_is_explained(url, message, capsys):
    assert cli.main(["links", url]) == 1
    assert message in capsys.readouterr().err


@needs_git
@pytest.mark.parametrize("inside", ["", "notebooks", "week 1/kalman"])
def test_links_lead_to_files_in_the_repository_on_its_default_branch(inside, hosts, capsys):
    repository = hosts / "github.com" / "me" / "kalman"
    assert cli.main(["handout", str(repository / inside)]) == 0
    (repository / inside / "appendix.ipynb").unlink()
    commit(repository, branch="trunk")
    assert cli.main(["links", "https://github.com/me/kalman"]) == 0
    on_binder, on_a_hub = opened(printed := capsys.readouterr().out)
    assert len(on_binder) == len(course.notebooks()) - 1 and "no link: appendix.ipynb" in printed
    assert all((repository / path).is_file() for path in on_binder)
    assert all((repository.parent / path).is_file() for path in on_a_hub)
    assert "/gh/me/kalman/HEAD?" in printed and "branch=" not in printed
    assert ("no binder folder" in printed) == bool(inside)

    assert cli.main(["links", "https://github.com/me/kalman", "--branch", "trunk"]) == 0
    printed = capsys.readouterr().out
    assert "/kalman/trunk?" in printed and "branch=trunk" in printed and "could not" not in printed


def test_links_to_a_handout_that_is_not_pushed_yet(tmp_path, capsys):
    assert cli.main(["handout", str(tmp_path)]) == 0
    assert cli.main(["links", "https://example.edu/me/kalman", "--source", str(tmp_path)]) == 0
    on_binder, _ = opened(printed := capsys.readouterr().out)
    assert on_binder == [path.name for path in course.notebooks()] and "could not read" in printed


def test_a_handout_carries_a_package_that_opens_it_and_has_no_solutions(tmp_path):
    (handout := tmp_path / "handout").mkdir()
    (handout / "README.md").write_text("mine")
    assert cli.main(["handout", str(handout)]) == 0
    (wheel,) = handout.glob("binder/*.whl")
    assert f"binder/{wheel.name}" in (handout / "binder" / "postBuild").read_text().split()
    assert (handout / "README.md").read_text() == "mine"
    with zipfile.ZipFile(wheel) as archive:
        assert not any(name.endswith(".ipynb") for name in archive.namelist())
    installer = shutil.which("uv") or pytest.skip("uv installs the wheel")
    target = ["--python", sys.executable, "--target", tmp_path / "site"]
    subprocess.run(
        [installer, "pip", "install", "-q", "--offline", "--no-deps", *target, wheel], check=True
    )
    code = (
        f"import sys; sys.path.insert(0, {str(tmp_path / 'site')!r}); from dkflab import cli, labs; "
        "assert cli.__file__.startswith(sys.path[0]); labs.DMLELab(); exit(cli.main(['--copy-only']))"
    )
    before = sorted(handout.rglob("*"))
    subprocess.run([sys.executable, "-c", code], cwd=handout, check=True)
    assert sorted(handout.rglob("*")) == before
    lost = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert b"Run it in the handout's folder" in lost.stderr


def test_a_handout_keeps_hints_and_loses_solutions(tmp_path, capsys):
    assert cli.main(["handout", str(tmp_path)]) == 0
    text = "".join(path.read_text("utf-8") for path in course.notebooks(tmp_path))
    assert "<b>Hint</b>" in text and "<b>Solution</b>" not in text
    assert cli.main(["handout", str(tmp_path)]) == 0
    assert "already has all" in capsys.readouterr().out


def test_export_keeps_a_figure_that_it_did_not_write(tmp_path, capsys):
    (path := tmp_path / "figures" / chapters.figures()[0].name).parent.mkdir()
    path.write_text("my diagram")
    assert cli.main(["export", str(tmp_path)]) == 1
    assert path.read_text() == "my diagram" and "overwritten" in capsys.readouterr().err


def test_export_keeps_other_pages_and_names_a_failing_cell(tmp_path, capsys):
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 / 0")]), tmp_path / "a.ipynb"
    )
    (index := tmp_path / "index.html").write_text("my home page")
    assert cli.main(["export", str(tmp_path), "--source", str(tmp_path)]) == 1
    assert index.read_text() == "my home page" and "overwritten" in capsys.readouterr().err
    assert cli.main(["export", str(tmp_path / "site"), "--source", str(tmp_path)]) == 1
    assert "a.ipynb failed: ZeroDivisionError" in capsys.readouterr().err


def test_an_exports_kernel_has_no_cause_to_warn_of_eavesdropping(tmp_path, capfd):
    cells = [nbformat.v4.new_code_cell("print(1234 * 5678)")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "a.ipynb")
    assert cli.main(["export", str(tmp_path / "site"), "--source", str(tmp_path)]) == 0
    assert "7006652" in (tmp_path / "site" / "a.html").read_text("utf-8")
    assert "without encryption" not in capfd.readouterr().err
