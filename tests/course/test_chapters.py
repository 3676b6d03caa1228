"""nbval runs the chapters. These tests cover what it cannot see."""

import re

import nbformat
import pytest

from dkflab import course
from dkflab.course.front_page import card
from dkflab.exercises import _exercises, check
from dkflab.exercises._kinds import Function, Property
from tests.course.exercises import exercises_in, tags, verdict_of

CHAPTERS = {
    path.name: nbformat.read(path, 4) for path in sorted(course.SOURCE.glob("[0-9]*.ipynb"))
}
EXERCISES = {k: v for notebook in CHAPTERS.values() for k, v in exercises_in(notebook).items()}


def checks_of(label):
    return _exercises(label.partition(".")[0])


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_six_exercises_with_a_derivation_and_an_investigation(name):
    exercises = exercises_in(CHAPTERS[name])
    assert list(exercises) == list(checks_of(next(iter(exercises))))
    if name != course.FIRST_CHAPTER:
        kinds = {tag for _, cell, _, _ in exercises.values() for tag in tags(cell)}
        assert len(exercises) >= 6 and {"derivation", "investigation"} <= kinds
    for _, cell, hint, _ in exercises.values():
        assert "derivation" not in tags(cell) or hint.source.count("<details>") >= 2


@pytest.mark.parametrize("label", EXERCISES)
def test_the_blank_waits_and_the_worked_solution_passes(label, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, _, hint, solution = EXERCISES[label]
    assert (tags(hint), tags(solution)) == (["hint"], ["solution"])
    assert hint.source.startswith("<details>") and solution.source.startswith("<details>")
    assert verdict_of(EXERCISES[label].solved("")).state == "blank"
    assert (verdict := verdict_of(EXERCISES[label].solved())), verdict


@pytest.mark.parametrize("label", EXERCISES)
def test_the_usual_mistakes_are_explained_and_nonsense_is_refused(label):
    exercise = checks_of(label)[label]
    assert exercise.mistakes
    for mistake, explanation in exercise.mistakes.items():
        verdict = check(label, mistake() if isinstance(exercise, Property) else mistake)
        assert verdict.state == "wrong" and explanation in verdict.message
    for nonsense in ("<b>what", -12345, [[1], [2, 3]], object(), lambda *arguments: "text"):
        verdict = check(label, nonsense)
        assert verdict.state == "wrong" and "<b>what" not in verdict._repr_html_()
        assert "The check could not use" not in verdict.message


@pytest.mark.parametrize("label", EXERCISES)
def test_a_failing_case_is_shown_by_the_names_that_the_student_sees(label):
    if isinstance(checks_of(label)[label], Function):
        _, cell, _, _ = EXERCISES[label]
        name = re.search(r'check\(".*", (\w+)\)', cell.source)[1]
        arguments = re.search(rf"def {name}\((.*)\)", cell.source)[1].split(", ")
        message = check(label, lambda *arguments: "text").message
        assert re.findall(r"^(\w+) = ", message, re.M) == arguments


@pytest.mark.parametrize("name", CHAPTERS)
def test_links_lead_somewhere_and_no_widget_is_stored(name):
    notebook = CHAPTERS[name]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\(([\w./-]+\.(?:ipynb|svg))\)", prose):
        assert (course.SOURCE / target).is_file()
    following = next((other for other in CHAPTERS if other > name), None)
    assert following is None or f"]({following})" in prose
    assert "vnd.jupyter.widget" not in nbformat.writes(notebook)


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_lab_and_plot_has_a_still_picture_and_the_notebook_stays_small(name):
    shows = r"Lab\(|\.asking\(|labs\.plot"
    cells = [
        c for c in CHAPTERS[name].cells if c.cell_type == "code" and re.search(shows, c.source)
    ]
    assert cells and (course.SOURCE / name).stat().st_size < 1e6
    for cell in cells:
        assert "image/png" in cell.outputs[-1].data and "nbval-ignore-output" not in tags(cell)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_six_pictures_outside_its_solutions(name):
    cells = [cell for cell in CHAPTERS[name].cells if not {"hint", "solution"} & {*tags(cell)}]
    diagrams = sum(len(re.findall(r"!\[[^]]{20,}\]\(figures/", cell.source)) for cell in cells)
    plots = sum("labs.plot" in cell.source for cell in cells if cell.cell_type == "code")
    labs = sum("image/png" in str(cell.get("outputs")) for cell in cells) - plots
    assert diagrams and diagrams + plots + labs * (name == course.FIRST_CHAPTER) >= 6


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_its_card_on_the_front_page_and_ends_by_showing_progress(name):
    notebook = CHAPTERS[name]
    shown, named = card(course.SOURCE / name, notebook), notebook.metadata.dkflab.get("picture")
    assert shown.question.endswith("?") and named in (None, shown.picture[1])
    readme = (course.SOURCE.parent / "README.md").read_text("utf-8")
    assert re.search(rf"(?m)^\| {shown.part} \|.*{name}", readme)
    *_, last = (cell for cell in notebook.cells if {"exercise", "progress"} & {*tags(cell)})
    assert last.source.startswith(f'progress("{shown.title.split()[0]}")')
