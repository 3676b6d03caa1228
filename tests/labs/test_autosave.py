"""Only an edit to the student's own network changes it, in memory and on disk."""

import os
import tempfile
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab import labs
from dkflab.labs.kit import NetworkLab, Scene
from dkflab.labs.kit.presets import PRESETS
from tests.labs.catalogue import DRAWN, make
from tests.labs.driving import ask, put

QUESTIONS = [
    labs.Question("Preset?", lambda lab: 1, drawing="ring"),
    labs.Question("Derived?", lambda lab: 1, drawing=lambda graph: graph.add_node("extra")),
    labs.Question("Own?", lambda lab: 1),
]
UPLOAD = {"content": b"from,to\na,b\nb,c\n", "filename": "links.csv"}


class BlankLab(NetworkLab):
    def _trace(self, graph):
        return Scene(status="Ready.")


def start_lab(path):
    """What a chapter's cell does in a new kernel."""
    return BlankLab(labs.Drawing("four nodes", autosave=path)).asking(*QUESTIONS)


def draw_network(path):
    lab = start_lab(path)
    ask(lab, "add_node", pos=[5, 5], neighbour="1")
    return lab, lab.graph


def move_first_node(lab, x=1.5):
    ask(lab, "move_node", node=lab.scene["network"]["keys"][0], pos=[x, 2.5])


def list_recoverable(path):
    """Every graph that a restart reopens, or offers in the Restore menu."""
    lab = start_lab(path)
    graphs = [lab.graph]
    for entry in lab.scene["network"]["restorable"]:
        ask(lab, "restore", name=entry["name"])
        graphs.append(lab.graph)
    return graphs


def contains_graph(graphs, expected):
    return any(nx.utils.graphs_equal(graph, expected) for graph in graphs)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mine.json"


@pytest.mark.parametrize("index", [0, 1])
def test_an_edit_to_a_questions_network_is_saved_apart_from_the_students(index, path):
    lab, own = draw_network(path)
    put(lab, index)
    for x in (1.5, 2.5):
        move_first_node(lab, x)
    assert "editing the question's network" in lab.status
    reopened, backup = list_recoverable(path)
    assert nx.utils.graphs_equal(reopened, own) and nx.utils.graphs_equal(backup, lab.graph)


@pytest.mark.parametrize(
    "replace",
    [
        lambda lab: ask(lab, "reset_all"),
        lambda lab: ask(lab, "preset", name="empty"),
        lambda lab: ask(lab, "open", **UPLOAD),
        lambda lab: setattr(lab, "graph", nx.path_graph(20)),
    ],
)
@pytest.mark.parametrize("is_restarted", [False, True])
def test_a_replaced_drawing_can_be_restored_after_a_restart(replace, is_restarted, path):
    lab, own = draw_network(path)
    lab = start_lab(path) if is_restarted else lab
    replace(lab)
    ask(lab, "add_node", pos=[9, 9])
    reopened, backup = list_recoverable(path)
    assert nx.utils.graphs_equal(reopened, lab.graph) and nx.utils.graphs_equal(backup, own)


@given(
    st.lists(
        st.sampled_from(["edit", "set_up", "next", "reset", "preset", "undo", "redo", "restart"]),
        max_size=14,
    )
)
def test_no_sequence_of_actions_loses_the_last_state_of_a_drawing(actions):
    """Each drawing is identified by the x coordinates that the edits gave to its new nodes."""
    with tempfile.TemporaryDirectory() as directory:
        lab, expected = start_lab(path := Path(directory, "mine.json")), set()

        def get_marks(graph):
            return {x for _, (x, _) in graph.nodes(data="pos") if x >= 1000}

        for step, action in enumerate(actions):
            before = get_marks(lab.graph)
            match action:
                case "edit":
                    ask(lab, "add_node", pos=[1000 + step, 0])
                    expected.add(1000 + step)
                case "set_up":
                    put(lab, step % 3)
                case "next":
                    ask(lab, "go_to_question", index=step % 4)
                case "reset":
                    ask(lab, "reset_all")
                case "preset":
                    ask(lab, "preset", name="star")
                case "restart":
                    lab = start_lab(path)
                case _:
                    ask(lab, action)
            if action == "undo" and len(undone := before - get_marks(lab.graph)) == 1:
                expected -= undone
            assert lab.status_level == "info", lab.status
        assert expected <= set().union(*map(get_marks, list_recoverable(path)))


def test_presets_and_repeated_replacements_add_no_backup(path):
    lab, _ = draw_network(path)
    for _ in range(3):
        for name in ("ring", "star"):
            ask(lab, "preset", name=name)
        ask(lab, "reset_all")
        ask(lab, "restore", name="1.json")
    assert [entry["label"] for entry in lab.scene["network"]["restorable"]] == ["5 nodes, 4 links"]
    assert os.listdir(path.with_suffix(".backups")) == ["1.json"]


def test_a_drawing_is_not_overwritten_until_its_backup_is_written(path):
    lab, own = draw_network(path)
    (obstacle := path.with_suffix(".backups")).touch()
    ask(lab, "reset_all")
    assert "could not be saved" in lab.status and nx.utils.graphs_equal(dk.read_graph(path), own)
    obstacle.unlink()
    move_first_node(lab)
    assert contains_graph(list_recoverable(path)[1:], own)


def test_the_menu_has_a_second_writers_file_and_skips_a_damaged_backup(path):
    first, second = start_lab(path), start_lab(path)
    move_first_node(first, 1.5), move_first_node(second, 2.5)
    path.with_suffix(".backups").mkdir()
    (path.with_suffix(".backups") / "1.json").write_text("{")
    assert [graph.nodes[1]["pos"][0] for graph in list_recoverable(path)] == [1.5, 2.5]


def test_restore_opens_only_a_listed_backup(path):
    lab, _ = draw_network(path)
    ask(lab, "reset_all")
    ask(lab, "restore", name="../mine.json")
    assert lab.status_level == "error" and len(lab.graph) == 4


@pytest.mark.parametrize("op", ["reset_all", "undo"])
def test_the_initial_network_is_not_announced_as_reopened(op, path):
    lab, _ = draw_network(path)
    assert start_lab(path).status.startswith("Reopened your drawing from mine.json")
    ask(lab, op)
    assert start_lab(path).status == "Ready."


@pytest.mark.parametrize("name", sorted(PRESETS.keys() - {"four nodes"}))
def test_a_reopened_preset_is_not_called_the_students_drawing(name, path):
    ask(start_lab(path), "preset", name=name)
    assert start_lab(path).status.startswith(f"Reopened the preset “{name}”")


@pytest.mark.parametrize(
    "leave",
    [
        lambda lab: ask(lab, "go_to_question", index=3),
        lambda lab: ask(lab, "restore", name=""),
        lambda lab: lab.asking(),
        lambda lab: BlankLab(lab.drawing),
    ],
)
@pytest.mark.parametrize("is_edited", [False, True])
def test_leaving_a_question_brings_the_students_network_back(leave, is_edited, path):
    lab, own = draw_network(path)
    put(lab, 1)
    if is_edited:
        move_first_node(lab)
    question_graph = lab.graph
    leave(lab)
    assert nx.utils.graphs_equal(lab.graph, own) and len(lab.scene["network"]["keys"]) == 5
    ask(lab, "undo")
    expected = question_graph if is_edited else labs.Drawing("four nodes").graph
    assert nx.utils.graphs_equal(lab.graph, expected)


@pytest.mark.parametrize("kind", DRAWN)
def test_no_question_leaves_a_change_in_the_students_network(kind):
    lab = make(kind)
    move_first_node(lab)
    own, question_count = lab.graph, lab.scene["question"]["count"]
    for index, question in enumerate(lab._lesson.questions):
        if question.drawing is not None:
            put(lab, index)
            if not nx.utils.graphs_equal(lab.graph, own):
                move_first_node(lab, 3.5)
    ask(lab, "go_to_question", index=question_count)
    assert nx.utils.graphs_equal(lab.graph, own)


def test_the_data_lab_exports_the_uploaded_network_during_and_after_a_question():
    lab = make(labs.DataLab)
    ask(lab, "open", b"from,to\n0,1\n0,2\n0,3\n0,4\n0,5\n", filename="star.csv")
    expected = ask(lab, "download")["file"]
    put(lab, 2)
    assert ask(lab, "download")["file"] == expected and "your own network" in lab.status
    assert nx.number_connected_components(lab.graph) == 4
    ask(lab, "go_to_question", index=3)
    assert nx.is_connected(lab.graph) and ask(lab, "download")["file"] == expected
