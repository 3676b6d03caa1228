"""Removing a lecturer's answers from the notebooks that go to students."""

import json
import re
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ..exercises.saved_verdicts import parse_verdicts
from . import blanks
from .chapters import CHECK, read, tags

# A handout's wheel has no notebooks, and those of a clone may have been answered in place.
STARTERS_PATH = Path(__file__).with_name("starters.json")


def for_a_site(path: Path, solutions: bool) -> NotebookNode:
    """Return the notebook unchanged, or without worked solutions and the lecturer's answers."""
    return read(path) if solutions else read_for_students(path)


def read_for_students(path: Path) -> NotebookNode:
    """Return the notebook without worked solutions and the lecturer's answers."""
    notebook = read(path, solutions=False)
    require_starters(remove_answers(notebook), path)
    return notebook


def remove_answers(notebook: NotebookNode) -> list[str]:
    """Restore the starter code of each answered exercise in place, and return their labels.

    An exercise that is not the course's has no starter code: pass the labels to `require_starters`.
    """
    answered_labels = []
    for label, cells in _group_exercise_cells(notebook).items():
        starter = _load_starters().get(label)
        main_cell, *added_cells = cells
        if _is_answered([cell for cell in notebook.cells if _contains(cells, cell)], label):
            answered_labels.append(label)
            notebook.cells = [cell for cell in notebook.cells if not _contains(added_cells, cell)]
            if starter and _is_answered([main_cell], label):
                main_cell.source = starter["source"]
                main_cell.metadata.tags = list(dict.fromkeys(["exercise", *tags(main_cell)]))
                _clear_outputs(main_cell)
        for cell in cells:  # any other output may come from an answer that has since been deleted
            if not all(_get_states([output]) == {"blank"} for output in cell.outputs):
                _clear_outputs(cell)
    return answered_labels


def require_starters(answered_labels: Iterable[str], path: Path) -> None:
    """Raise ValueError if an answer in `path` could not be replaced with starter code."""
    if labels := [label for label in answered_labels if label not in _load_starters()]:
        raise ValueError(
            f"{path}: exercise {', '.join(labels)} has no ... left to fill in, and the course has no "
            "starter code to replace your answer with. Put the ... back, or remove the cell's "
            "'exercise' tag to publish it as it is"
        )


@cache
def _load_starters() -> dict[str, dict[str, str]]:
    """Return the cell id and the source of each of the course's exercises, by label."""
    return json.loads(STARTERS_PATH.read_bytes())


def _group_exercise_cells(notebook: NotebookNode) -> dict[str, list[NotebookNode]]:
    """Return the cells of each exercise by label: its main cell, then any that were added to it."""
    groups: dict[str, list[NotebookNode]] = {}
    for is_code, run in groupby(notebook.cells, lambda cell: cell.cell_type == "code"):
        labelled_cells = [(cell, _find_label(cell)) for cell in run] if is_code else []
        run_labels = [label for _, label in labelled_cells if label in _load_starters()]
        for cell, label in labelled_cells:
            # A cell that was split off, or a draft, defines the answer of an adjacent exercise.
            label = label or next(
                (other for other in run_labels if _defines_answer(cell, other)), ""
            )
            if label:
                groups.setdefault(label, []).append(cell)
    for label, cells in groups.items():
        cell_id = _load_starters().get(label, {}).get("id", "")
        cells.sort(key=lambda cell: ("exercise" not in tags(cell), cell.get("id") != cell_id))
    return groups


def _find_label(cell: NotebookNode) -> str:
    """Identify an exercise by its check, its saved verdict or its cell id. Otherwise return ""."""
    starters, tree = _load_starters(), blanks.parse_cell(cell.source)
    checked = [label for label, _ in blanks.find_checks(tree)] if tree else []
    is_tagged = "exercise" in tags(cell)
    if is_tagged or tree is None:  # the call may be commented out, or follow a syntax error
        checked += re.findall(CHECK, cell.source)
    candidates = [
        *checked,
        *(label for output in cell.outputs for label, _ in parse_verdicts(output)),
        *(label for label, starter in starters.items() if starter["id"] == cell.get("id")),
    ]
    own_label = next(filter(None, checked), "") if is_tagged else ""
    return next((label for label in candidates if label in starters), own_label)


def _defines_answer(cell: NotebookNode, label: str) -> bool:
    tree = blanks.parse_cell(cell.source)
    starter_tree = blanks.parse_cell(_load_starters()[label]["source"])
    if tree is None or starter_tree is None:
        return False
    return bool(blanks.find_assigned_names(tree) & blanks.find_answer_names(starter_tree))


def _is_answered(cells: list[NotebookNode], label: str) -> bool:
    starter = _load_starters().get(label, {}).get("source")
    if starter and any("right" in _get_states(cell.outputs) for cell in cells):
        return True
    return not blanks.is_unanswered("\n".join(cell.source for cell in cells), starter)


def _get_states(outputs: Iterable[dict[str, Any]]) -> set[str]:
    return {state for output in outputs for _, state in parse_verdicts(output)}


def _contains(cells: list[NotebookNode], cell: NotebookNode) -> bool:
    return any(cell is other for other in cells)  # cells without ids may be equal


def _clear_outputs(cell: NotebookNode) -> None:
    cell.update(outputs=[], execution_count=None)
