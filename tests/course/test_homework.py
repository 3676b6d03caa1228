"""Assignments, and their way through the real nbgrader."""

import csv
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec

import nbformat
import pytest

from dkflab import cli, course
from tests.course.exercises import exercises_in

needs_nbgrader = pytest.mark.skipif(not find_spec("nbgrader"), reason="Needs the homework extra")
CHAPTERS = course.notebooks()[:-1]
FIRST, TREES = "homework-00-start-here.ipynb", "homework-03-dmle-on-trees.ipynb"


def cells(path):
    every = nbformat.read(path, 4).cells
    return {c.metadata.nbgrader.grade_id: c for c in every if not c.id.endswith("-copy")}


def edit(path, **changes):
    """Each change is a cell's id, and the text to replace in it with what."""
    notebook = nbformat.read(path, 4)
    for key, (old, new) in changes.items():
        (cell,) = (c for c in notebook.cells if c.id == key.replace("_", "-"))
        assert old in cell.source
        cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, path)


def paste_above(path, key, cell, text):
    """A pasted cell keeps nbgrader's marks."""
    notebook = nbformat.read(path, 4)
    place = [other.id for other in notebook.cells].index(key)
    notebook.cells.insert(place, nbformat.from_dict(cell | {"id": f"{key}-copy", "source": text}))
    nbformat.write(notebook, path)


def nbgrader(folder, *arguments):
    home = {name: str(folder / ".home") for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")}
    home["PATH"] = os.pathsep.join(
        [sysconfig.get_path("scripts"), os.environ["PATH"]]
    )  # for alembic
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | home, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.fixture(scope="module")
def whole_course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert cli.main(["homework", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapters_assignment_passes_with_its_own_solutions(chapter, whole_course, monkeypatch):
    (path,) = whole_course.glob(f"source/*/homework-{chapter.name}")
    monkeypatch.chdir(path.parent)
    verdicts = []
    scope = {"display": verdicts.append}
    for cell in cells(path).values():
        if cell.cell_type == "code":
            exec(cell.source.replace("np.set_printoptions", "dict"), scope)
    assert [verdict.exercise for verdict in verdicts] == list(exercises_in(course.read(chapter)))


@pytest.mark.parametrize("label", ["0.4", "4.5"])
def test_an_exercise_that_offers_a_drawing_has_one_and_names_its_file(label, tmp_path):
    assert cli.main(["homework", str(tmp_path), label]) == 0
    (sheet,) = map(cells, tmp_path.glob("source/*/*.ipynb"))
    assert "drawing = labs.Drawing(" in sheet["setup-2"].source
    assert f"hand in `0{label[0]}-network.json`" in sheet["introduction"].source


def test_a_forgotten_folder_is_not_made_of_an_exercise(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["homework", "3.4", "3.8"]) == 1
    assert "Name a folder first" in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_an_exercise_brings_the_code_that_it_speaks_of(tmp_path):
    assert (
        cli.main(["homework", str(tmp_path), "15.7", "--name", "a", "0.3", "--without-hints"]) == 0
    )
    drawing, stability = map(cells, sorted(tmp_path.glob("source/a/*.ipynb")))
    assert "labs.DMLELab(drawing" in drawing["setup-2"].source
    assert [key for key in stability if "check" in key] == ["check-15-7"]
    assert "Hint" not in stability["question-15-7"].source
    code = "\n".join(cell.source for key, cell in stability.items() if key.startswith("setup"))
    exec(code.replace("np.set_printoptions", "dict"), scope := {})
    assert scope["radius"](1.0) < 1 < scope["radius"](1.2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["3.99"], "no chapter or exercise '3.99'. There are 0.1 to 0.4"),
        (["appendix"], "no chapter or exercise"),
        (["4", "--name", "../up"], "only letters"),
        (["4", "3"], "may hold your tests"),
        (["4", "--name", "chapter-03"], "may hold your tests"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(arguments, message, tmp_path, capsys):
    (tmp_path / "nbgrader_config.py").write_text("# mine")
    assert cli.main(["homework", str(tmp_path), "03"]) == 0
    edit(
        tmp_path / "source/chapter-03" / TREES, check_3_4=("# Add your", "assert True  # Add your")
    )
    before = sorted(tmp_path.rglob("*"))
    assert cli.main(["homework", str(tmp_path), *arguments]) == 1
    assert message in capsys.readouterr().err and sorted(tmp_path.rglob("*")) == before
    assert (tmp_path / "nbgrader_config.py").read_text() == "# mine"


@needs_nbgrader
def test_every_release_has_the_starter_code_and_no_solution(whole_course):
    nbgrader(whole_course, "generate_assignment", "*")
    for chapter in CHAPTERS:
        (path,) = whole_course.glob(f"release/*/homework-{chapter.name}")
        released = cells(path)
        for label, exercise in exercises_in(course.read(chapter)).items():
            key, starter = label.replace(".", "-"), exercise.cell.source.rpartition("\n")[0]
            assert released[f"answer-{key}"].source.strip() == starter.strip()
            if "derivation" in exercise.cell.metadata.tags:
                assert released[f"derivation-{key}"].source.endswith("**\n\nYOUR ANSWER HERE")
        assert not re.search("SOLUTION|HIDDEN|<b>Solution", path.read_text("utf-8"))


@needs_nbgrader
@pytest.mark.skipif(os.name == "nt", reason="nbgrader's exchange does not run on Windows")
def test_the_round_trip_from_release_to_a_table_of_marks(tmp_path):
    from nbgrader.api import Gradebook

    teacher, exchange = tmp_path / "teacher", tmp_path / "exchange"
    chosen = ["3.1", "3.2", "3.3", "3.4", "3.8", "0.1", "0.3", "0.4"]
    assert cli.main(["homework", str(teacher), *chosen, "--name", "week1"]) == 0
    hidden = "assert replies(0, {'secret': 10**9}) == {'secret': 0}"
    edit(
        teacher / "source/week1" / TREES, check_3_4=("### END HIDDEN", f"{hidden}\n### END HIDDEN")
    )
    exchange.mkdir()
    shared = [f"--Exchange.root={exchange}", "--course=dkflab"]
    nbgrader(teacher, "generate_assignment", "week1")
    nbgrader(teacher, "release_assignment", "week1", *shared)

    (student := tmp_path / "student").mkdir()
    nbgrader(student, "fetch_assignment", "week1", *shared)
    assert "secret" not in (student / "week1" / TREES).read_text("utf-8")
    only_small = (
        "{k: own + sum(inbox.values()) - v if abs(v) < 1e6 else 1 for k, v in inbox.items()}"
    )
    edit(
        student / "week1" / TREES,
        answer_3_1=("...", "31"),
        answer_3_2=("...", "5"),  # wrong, and 3.3 stays blank
        check_3_2=("assert verdict, verdict", ""),  # which nbgrader puts back
        answer_3_4=("...", only_small),  # passes the check, and fails the hidden test
        derivation_3_8=("YOUR ANSWER HERE", "By induction on the rounds."),
    )
    given = cells(trees := student / "week1" / TREES)
    paste_above(trees, "answer-3-1", given["answer-3-1"], "# I first thought 30")
    paste_above(trees, "derivation-3-8", given["derivation-3-8"], "By symmetry?")
    paste_above(student / "week1" / FIRST, "answer-0-1", given["answer-3-2"], "# From elsewhere")
    both = "star = nx.star_graph(8)\nstar.add_edge(1, 2)\nstar.nodes[1]['active'] = False\n"
    edit(
        student / "week1" / FIRST,
        answer_0_1=("...", '"c"'),
        answer_0_3=("network = ...", f"{both}network = star"),
        # It crashes, and must not be marked by 0.3's network, which it has just made right.
        answer_0_4=("network = ...", "star.remove_edge(1, 2)\nnetwork = 1 / 0"),
    )
    nbgrader(student, "submit", "week1", *shared)
    nbgrader(teacher, "collect", "week1", *shared)
    (name,) = (path.name for path in teacher.glob("submitted/*"))
    shutil.copytree(teacher / "release", teacher / "submitted" / "idle")
    nbgrader(teacher, "autograde", "week1")

    with Gradebook(f"sqlite:///{teacher}/gradebook.db") as book:
        sheets = book.find_submission("week1", name).notebooks
        grades = {grade.name: grade for sheet in sheets for grade in sheet.grades}
        assert {key for key in grades if grades[key].score} == {
            "check-0-1",
            "check-0-3",
            "check-3-1",
        }
        assert grades["derivation-3-8"].needs_manual_grade
        grades["derivation-3-8"].manual_score = 1.5  # as the form for marking does
        book.db.commit()
    marked = cells(teacher / "autograded" / name / "week1" / TREES)
    assert "Exercise 3.2 is not right yet" in marked["check-3-2"].outputs[0].evalue
    assert "By induction" in marked["derivation-3-8"].source
    assert marked["check-3-4"].outputs[0].evalue == ""
    nbgrader(teacher, "export")
    with open(teacher / "grades.csv", encoding="utf-8") as file:
        table = {
            row["student_id"]: (row["score"], row["max_score"]) for row in csv.DictReader(file)
        }
    assert table == {name: ("4.5", "10.0"), "idle": ("0.0", "10.0")}
