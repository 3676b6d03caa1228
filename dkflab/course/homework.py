"""Exercises as nbgrader assignments."""

import ast
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from .._base.files import write_files
from . import chapters
from .checkout import has_content
from .extracts import Extract, background, extracts
from .starters import remove_answers, require_starters

_CHECK_POINTS, _PROOF_POINTS = 1, 2
PREFIX = "homework-"  # so that an assignment can lie beside its chapter
_CONFIG = """\
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "dkflab"
# Each answer's cell has starter code, so a removed solution needs nothing in its place.
c.ClearSolutions.code_stub = {"python": ""}
c.Execute.timeout = 300  # an investigation's check runs many filters


def unmark_strays(notebook, resources):
    # nbgrader 0.9.6 takes the id from a cell that was copied, split or pasted from elsewhere.
    # Its last step would then refuse the notebook, and might stop marking the whole class.
    for cell in notebook.cells:
        if "grade_id" not in cell.metadata.get("nbgrader", {}):
            cell.metadata.pop("nbgrader", None)
    return notebook, resources


c.Autograde.sanitize_preprocessors.insert(-1, unmark_strays)
"""
_INTRODUCTION = """\
# Homework · {title}

The exercises rest on the chapter *{title}*, so keep it open beside this notebook.

Replace each `...` with your answer, and run the check below it. Write a derivation in the text cell \
that asks for it. Further tests may be run when your work is marked.

Before you hand in, choose **Kernel ▸ Restart Kernel and Run All Cells**, and save. Keep this file's \
name."""
_DRAWING = "\n\n**If you draw, hand in `{}` too.** It is saved beside this notebook, and holds your drawing."
_TEST = """\
from dkflab.exercises import check

verdict = {check}
assert verdict, verdict
### BEGIN HIDDEN TESTS
# Add your own assertions here. Students will not see them.
### END HIDDEN TESTS
display(verdict)"""


def write_assignments(
    output_directory: Path,
    source: Path,
    chosen: Sequence[str],
    name: str | None = None,
    hints: bool = True,
) -> tuple[list[Path], list[str]]:
    """Write assignments in `output_directory/source`, without overwriting any file.

    Return their notebooks, and the labels of the exercises whose answers were removed. A file that
    is already up to date is no conflict, so the command can be repeated after a failure.
    """
    if name is not None and not re.fullmatch(r"\w[\w-]*", name):
        raise ValueError(f"An assignment's name has only letters, digits, - and _; got {name!r}")
    if (
        re.fullmatch(r"\d\d?[a-z]?(\.\d+)?", str(output_directory))
        and not output_directory.exists()
    ):
        raise ValueError(f"Name a folder first, as in: dkflab homework FOLDER {output_directory}")
    notebooks = {path: chapters.read(path) for path in chapters.notebooks(source)}
    answered = {path: remove_answers(notebook) for path, notebook in notebooks.items()}
    assignments: dict[Path, dict[Path, bytes]] = {}
    removed_labels: list[str] = []
    for path, labels in _select_exercises(source, notebooks, chosen).items():
        removed_labels += [label for label in labels if label in answered[path]]
        require_starters(removed_labels, path)
        directory = output_directory / "source" / (name or f"chapter-{path.stem.partition('-')[0]}")
        sheet, files = _sheet(notebooks[path], labels, hints), assignments.setdefault(directory, {})
        files[directory / f"{PREFIX}{path.name}"] = f"{nbformat.writes(sheet)}\n".encode()
        for _, figure in chapters.FIGURE.findall(_without_solutions(chapters.prose(sheet))):
            files[directory / figure] = (source / figure).read_bytes()
    expected = {output_directory / "nbgrader_config.py": _CONFIG.encode()}
    for directory, files in assignments.items():
        if _has_other_content(directory, files):
            raise ValueError(
                f"{directory} exists, and may hold your tests. "
                + ("Give another name" if name else "Leave that chapter out, or use --name")
            )
        expected |= files
    write_files({path: expected[path] for path in expected if not os.path.lexists(path)})
    return [path for path in expected if path.suffix == ".ipynb"], removed_labels


def _has_other_content(directory: Path, files: dict[Path, bytes]) -> bool:
    """Whether `directory` has a visible file that is not in `files`, or that differs from it."""
    return any(
        not has_content(path, files.get(path))
        for path in directory.rglob("*")
        if (path in files or not path.is_dir())
        and not any(part.startswith(".") for part in path.relative_to(directory).parts)
    )


def _without_solutions(text: str) -> str:
    """nbgrader releases every file in an assignment, and a solution's figure would give it away."""
    return re.sub(r"(?s)### BEGIN SOLUTION.*?### END SOLUTION", "", text)


def _select_exercises(
    source: Path, notebooks: dict[Path, NotebookNode], chosen: Sequence[str]
) -> dict[Path, list[str]]:
    """Return the labels that `chosen` selects from each notebook, in the course's order."""
    labels = {path: [*extracts(notebook)] for path, notebook in notebooks.items()}
    words = [word for given in chosen for word in given.lower().replace(",", " ").split()]
    requested = {re.sub(r"^0(?=\d)", "", word): word for word in words}

    def names(path: Path, label: str) -> set[str]:
        stem = re.sub(r"^0(?=\d)", "", path.stem)
        return {label, label.partition(".")[0], stem, stem + path.suffix}

    known = {name for path in labels for label in labels[path] for name in names(path, label)}
    if not known:
        raise ValueError(f"The notebooks in {source} have no exercises")
    if unknown := [word for name, word in requested.items() if name not in known]:
        spans = ", ".join(f"{found[0]} to {found[-1]}" for found in labels.values() if found)
        raise ValueError(f"There is no chapter or exercise {unknown[0]!r}. There are {spans}")
    picked = {
        path: [label for label in found if not requested or names(path, label) & {*requested}]
        for path, found in labels.items()
    }
    return {path: found for path, found in picked.items() if found}


def _sheet(chapter: NotebookNode, labels: list[str], hints: bool) -> NotebookNode:
    exercises = [exercise for label, exercise in extracts(chapter).items() if label in labels]
    introduction = _INTRODUCTION.format(title=chapters.title(chapter))
    setup = background(chapter, exercises)
    introduction += "".join(map(_DRAWING.format, re.findall('autosave="([^"]+)"', "".join(setup))))
    cells = [_cell("markdown", "introduction", introduction)]
    cells += [_cell("code", f"setup-{k + 1}", code) for k, code in enumerate(setup)]
    answered: set[str] = set()
    for exercise in exercises:
        cells += _cells_of(exercise, answered & exercise.handed_in, hints)
        answered |= exercise.handed_in
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def _cells_of(exercise: Extract, reused: set[str], hints: bool) -> list[NotebookNode]:
    key = exercise.label.replace(".", "-")
    statement = exercise.statement + (f"\n\n{exercise.hint}" if hints and exercise.hint else "")
    cells = [_cell("markdown", f"question-{key}", statement)]
    if exercise.is_derivation:
        proof = f"**Your derivation**\n\n{_solution(exercise.reasoning or 'No worked proof.')}"
        cells.append(_cell("markdown", f"derivation-{key}", proof, True, _PROOF_POINTS))
    if reused:  # or an answer that crashes would be marked by an earlier exercise's
        blank = f"{' = '.join(sorted(reused))} = ...  # forget the earlier exercise's"
        cells.append(_cell("code", f"fresh-{key}", blank))
    answer = exercise.starter + (f"\n{_solution(exercise.code)}" if exercise.code else "")
    cells.append(_cell("code", f"answer-{key}", answer, True))
    test = _TEST.format(check=ast.unparse(exercise.check).replace("'", '"'))
    cells.append(_cell("code", f"check-{key}", test, points=_CHECK_POINTS))
    cells[-1].metadata.tags = ["raises-exception"]  # so that Run All goes on past a wrong answer
    return cells


def _solution(text: str) -> str:
    return f"### BEGIN SOLUTION\n{text}\n### END SOLUTION"


def _cell(
    kind: str, key: str, text: str, is_answer: bool = False, points: int | None = None
) -> NotebookNode:
    marking: dict[str, Any] = {
        "schema_version": 3,
        "grade_id": key,
        "grade": points is not None,
        "solution": is_answer,
        "locked": not is_answer,
        "task": False,
    }
    if points is not None:
        marking["points"] = points
    new = nbformat.v4.new_code_cell if kind == "code" else nbformat.v4.new_markdown_cell
    return new(text, id=key, metadata={"nbgrader": marking})
