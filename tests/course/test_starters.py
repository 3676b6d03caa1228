"""Telling a lecturer's answer from starter code."""

import json
import re
from copy import deepcopy

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from dkflab import course
from dkflab.course import starters
from dkflab.exercises import Verdict
from tests.course.exercises import collect_starters, exercises_in

STARTERS = json.loads(starters.STARTERS_PATH.read_bytes())
FUNCTION = "def replies(own, inbox):\n    "
ANSWER = "return {j: own - inbox[j] for j in inbox}"
CLASS = STARTERS["3.7"]["source"].rpartition("\n")[0]


def create_cell(label, code):
    """Return the exercise's cell with `code`, and with its check unless `code` has its own."""
    starter = STARTERS[label]
    source = code if "check" in code else f"{code}\n{starter['source'].splitlines()[-1]}"
    return new_code_cell(source, id=starter["id"], metadata={"tags": ["exercise"]})


def remove_answers(*cells):
    """Return the labels that were answered, and the sources that students get."""
    notebook = new_notebook(cells=list(cells))
    return starters.remove_answers(notebook), [cell.source for cell in notebook.cells]


def test_the_packaged_starters_match_the_notebooks():
    assert collect_starters() == STARTERS, "Run: python -m tests.course.refresh --starters"


@pytest.mark.parametrize("path", course.notebooks()[:-1], ids=lambda path: path.stem)
def test_a_chapter_is_unchanged_and_its_worked_solutions_are_answers(path):
    notebook = course.read(path)
    expected, exercises = deepcopy(notebook), exercises_in(notebook)
    assert starters.remove_answers(notebook) == [] and notebook == expected
    for layout in ("{solution}", "{stub}\n{solution}", "{solution}\n{stub}"):
        for exercise in exercises.values():
            stub, _, check_call = exercise.cell.source.rpartition("\n")
            solution = "\n".join(re.findall(r"(?s)```python\n(.*?)```", exercise.solution.source))
            exercise.cell.source = f"{layout.format(stub=stub, solution=solution)}\n{check_call}"
        assert starters.remove_answers(notebook) == list(exercises)
        assert [cell.source for cell in notebook.cells] == [cell.source for cell in expected.cells]


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("0.2", "rounds = x[..., 0]"),
        ("0.2", "index = (..., 0)\nrounds = x[index]"),
        ("0.2", "rounds = np.einsum(x, [..., 0]) + np.sum(x, out=...)"),
        ("0.2", 'print("wait...")\nrounds = 5  # was ...'),
        ("0.2", "rounds: tuple[int, ...] = 5"),
        ("0.2", "rounds = 5\n...\nscratch = ..."),
        ("0.2", "rounds = ...\nfor rounds in range(6):\n    pass"),
        ("0.2", "rounds = ...\nif True:\n    rounds = 5"),
        ("0.2", "rounds = ...\n%time rounds = 5"),
        ("0.2", "%%time\n!echo ...\nrounds = 5"),
        ("0.2", "rounds = 5 +* ..."),
        ("0.2", "rounds = itemgetter((..., 0))(x)"),
        ("0.2", "rounds = ...\nrounds = max([5], key=lambda rounds: rounds)"),
        ("0.2", 'rounds = ...\ncheck("0.2", 5)'),
        ("0.2", 'rounds = ...\nmine = 5\nprint(check(answer=mine, exercise=" 00.2"))'),
        ("0.2", 'rounds = 5\ncheck("0.2", ...)'),
        ("0.2", 'rounds = 5\n# check("0.2", rounds)'),
        ("0.2", "rounds = 5\ncheck(label, rounds)"),
        ("0a.2", "belief = 14, ..."),
        ("0a.2", "mean = 14\nbelief = np.array([mean, ...])"),
        ("19.2", "shift, liars, healthy = ..., 2, ..."),
        ("1.3", "def contribution(H, R, y):\n    return H.T @ H / R, ..."),
        ("3.4", f'{FUNCTION}"""Sums..."""\n    {ANSWER}'),
        ("3.4", f"{FUNCTION}...\n    {ANSWER}"),
        ("3.4", f"{FUNCTION}{ANSWER}\n    return ..."),
        ("3.4", f"{FUNCTION}if inbox:\n        {ANSWER}\n    return ..."),
        ("3.4", f"{FUNCTION}if own is ...:\n        return ...\n    {ANSWER}"),
        ("3.4", f"{FUNCTION}out = {{}}\n    ...\n    out.update(inbox)\n    return out"),
        (
            "3.4",
            f"def helper(): ...\ndef replies(own, inbox=...) -> tuple[int, ...]:\n    {ANSWER}",
        ),
        ("3.7", CLASS.replace("return ...", "return self.U")),
        ("3.7", CLASS.replace("inbox): ...", "inbox): self.heard = inbox")),
    ],
)
def test_an_answer_is_replaced_with_the_starter(label, code):
    assert remove_answers(create_cell(label, code)) == ([label], [STARTERS[label]["source"]])


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("0.2", "# Count the links\nrounds: int = ..."),
        ("0.2", "%matplotlib inline\nlink_count = ...\nrounds = link_count + 0"),
        ("0.2", 'count = ...\ncheck("0.2", count)'),
        ("0.3", "network = nx.Graph()\nnetwork.add_edges_from([(0, 1), ...])"),
        ("0a.2", "mean = ...\nvariance = ...\nbelief = mean, variance"),
        ("0a.2", "belief = ..."),
        ("3.4", f'{FUNCTION}"""Reply to each neighbour."""\n    ...'),
        ("3.4", f"{FUNCTION}total = ...\n    return {{j: total - inbox[j] for j in inbox}}"),
        ("3.4", f"{FUNCTION}if not inbox:\n        return {{}}\n    return ..."),
        ("3.4", f"{FUNCTION}out = {{}}\n    for j in inbox:\n        out[j] = ...\n    return out"),
        ("3.4", f"{FUNCTION}out = {{}}\n    for j in inbox:\n        ...\n    return out"),
        ("3.4", f"{FUNCTION}while ...:\n        own += 1\n    return own"),
        ("3.7", f"{CLASS}\n\n    def begin(self):\n        self.heard = {{}}"),
    ],
)
def test_edited_starter_code_is_kept(label, code):
    cell = create_cell(label, code)
    expected = cell.source
    assert remove_answers(cell) == ([], [expected])


@pytest.mark.parametrize("source", ['rounds = 5\ncheck("0.2", rounds)', "rounds = 5"])
def test_an_answer_without_its_tag_is_found_by_its_check_or_its_cell_id(source):
    cell = new_code_cell(source, id="other" if "check" in source else STARTERS["0.2"]["id"])
    assert starters.remove_answers(notebook := new_notebook(cells=[cell])) == ["0.2"]
    assert notebook.cells[0].source == STARTERS["0.2"]["source"]
    assert notebook.cells[0].metadata.tags == ["exercise"]


def test_split_and_duplicated_answers_are_removed_and_other_added_cells_stay():
    assert remove_answers(
        new_code_cell("print('mine')"),
        new_code_cell("rounds = 5"),
        create_cell("0.2", 'check("0.2", rounds)'),
        new_markdown_cell("Later"),
        new_code_cell('check("0.2", 5)'),
        new_code_cell("rounds = 100"),
        new_markdown_cell("Unrelated"),
        new_code_cell("rounds = 200"),
    ) == (
        ["0.2"],
        ["print('mine')", STARTERS["0.2"]["source"], "Later", "Unrelated", "rounds = 200"],
    )


def test_a_lecturers_own_exercise_is_kept_without_the_outputs_of_an_answer():
    source = 'mine = 3, ...\ncheck("0.99", mine)'
    outputs = [new_output("stream", text="42")]
    cell = new_code_cell(source, metadata={"tags": ["exercise"]}, outputs=outputs)
    assert starters.remove_answers(notebook := new_notebook(cells=[cell])) == []
    assert (notebook.cells[0].source, notebook.cells[0].outputs) == (source, [])


def test_a_pass_is_read_from_the_outputs_metadata():
    _, metadata = Verdict("0.2", "right", "")._repr_mimebundle_()
    cell = create_cell("0.2", "rounds = globals().get('mine', ...)")
    cell.outputs = [new_output("display_data", {"text/plain": "Richtig"}, metadata=metadata)]
    assert remove_answers(cell) == (["0.2"], [STARTERS["0.2"]["source"]])
