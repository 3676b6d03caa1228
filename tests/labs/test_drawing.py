import networkx as nx
import pytest

import dkflab as dk
from dkflab import labs
from tests.labs.driving import ask, shown

SAVED = b'{"format": "dkflab-network", "version": 1, '
EDITS = [
    ("add_node", {"pos": [5, 6], "neighbour": "1"}),
    ("move_node", {"node": "2", "pos": [7, 8]}),
    ("toggle", {"node": "3"}),
    ("set_node", {"node": "4", "name": "noise", "value": 2.5}),
    ("add_link", {"ends": ["3", "4"]}),
    ("remove_link", {"ends": ["2", "4"]}),
    ("toggle_link", {"ends": ["5", "2"]}),
    ("remove_node", {"node": "1"}),
]


def edited(start="four nodes"):
    lab = labs.DMLELab(start)
    history = [lab.graph]
    for op, arguments in EDITS:
        ask(lab, op, **arguments)
        history.append(lab.graph)
    return lab, history


def test_edits_reach_the_graph():
    graph = edited()[0].graph
    assert sorted(map(sorted, graph.edges)) == [[2, 3], [2, 5], [3, 4]]
    assert (graph.nodes[5]["pos"], graph.nodes[2]["pos"]) == ((5, 6), (7, 8))
    assert (graph.nodes[3]["active"], graph.nodes[4]["noise"]) == (False, 2.5)


def test_undo_and_redo_retrace_every_edit():
    lab, history = edited()
    for op, expected in (("undo", [*history[-2::-1], history[0]]), ("redo", history[1:])):
        for graph in expected:
            ask(lab, op)
            assert nx.utils.graphs_equal(lab.graph, graph)


def test_labs_that_share_a_drawing_change_together():
    drawing = labs.Drawing("four nodes")
    tokens, dmle = labs.TokenLab(drawing), labs.DMLELab(drawing)
    ask(tokens, "add_link", ends=["3", "4"])
    assert len(shown(dmle, "network", "links")) == 4


def test_save_and_open_by_button():
    lab = edited()[0]
    other = labs.TokenLab("empty")
    ask(other, "open", ask(lab, "save")["file"]["text"].encode(), filename="network.json")
    assert nx.utils.graphs_equal(other.graph, lab.graph)


@pytest.mark.parametrize(
    ("op", "arguments", "message"),
    [
        ("open", {"content": b"\x89PNG", "filename": "a.png"}, "Cannot open a.png"),
        ("open", {"filename": "empty.json"}, "it is empty"),
        (
            "open",
            {"content": b'{"nodes": [{"id": 1, "noise": -1}], "edges": []}', "filename": "a"},
            "noise of node 1",
        ),
        (
            "open",
            {"content": SAVED + b'"nodes": [{"id": 1, "pos": [1]}], "edges": []}', "filename": "a"},
            "pos of node 1",
        ),
        ("toggle", {"node": "99"}, "no longer in the drawing"),
        ("add_link", {"ends": ["1", "1"]}, "two different nodes"),
        ("set_node", {"node": "1", "name": "measures", "value": "z"}, "measures of node 1"),
    ],
)
def test_a_bad_request_is_explained_and_loses_nothing(op, arguments, message):
    lab = labs.DMLELab("four nodes")
    before = lab.graph
    ask(lab, op, **arguments)
    assert lab.status_level == "error" and message in lab.status
    assert nx.utils.graphs_equal(lab.graph, before)
    ask(lab, "toggle", node="1")
    assert lab.status_level == "info"


def test_opening_another_format_says_what_was_changed():
    lab = labs.DMLELab()
    ask(lab, "open", b"from,to\na,b\nb,c\nc,b\n", filename="links.csv")
    assert len(lab.graph) == 3 and "Merged 1 parallel link" in lab.status


@pytest.mark.parametrize("filename", ["which?.csv", 'at 12:00 "new".csv', "nul", "AUX.csv"])
def test_an_upload_may_have_a_name_that_windows_refuses(filename):
    lab = labs.DMLELab()
    ask(lab, "open", b"from,to\na,b\nb,c\n", filename=filename)
    assert list(lab.graph) == ["a", "b", "c"], lab.status


def test_one_way_links_turn_round_and_the_graph_is_directed_only_meanwhile():
    lab, seen = labs.CovarianceLab("four nodes"), []
    for _ in range(3):
        ask(lab, "one_way", ends=["1", "2"])
        seen.append((lab.graph.has_edge(1, 2), lab.graph.has_edge(2, 1), lab.graph.is_directed()))
    assert seen == [(True, False, True), (False, True, True), (True, True, False)]


def test_autosave_outlasts_the_kernel(tmp_path):
    path = tmp_path / "mine.json"
    first = labs.Drawing("four nodes", autosave=path)
    assert not path.exists()
    graph = edited(first)[0].graph
    lab = labs.DMLELab(labs.Drawing("four nodes", autosave=path))
    assert nx.utils.graphs_equal(lab.graph, graph) and "Reopened" in lab.status


def test_undo_goes_no_further_back_than_a_reopened_drawing(tmp_path):
    graph = edited(labs.Drawing("four nodes", autosave=(path := tmp_path / "mine.json")))[0].graph
    drawing = labs.Drawing("four nodes", autosave=path)
    assert not drawing.can_undo
    drawing.add_node((0, 0))
    drawing.undo(), drawing.undo()
    assert nx.utils.graphs_equal(dk.read_graph(path), graph)


def test_autosave_never_replaces_a_file_that_it_cannot_read(tmp_path):
    (path := tmp_path / "mine.json").write_text("my notes")
    with pytest.raises(ValueError, match=r"Cannot open mine\.json"):
        labs.Drawing(autosave=path)
    assert path.read_text() == "my notes"


def test_a_failed_autosave_keeps_the_edit_and_says_so(tmp_path):
    lab = labs.DMLELab(labs.Drawing("four nodes", autosave=tmp_path / "gone" / "mine.json"))
    ask(lab, "add_node", pos=[0, 0])
    assert len(lab.graph) == 5 and "could not be saved" in lab.status


def test_the_canvas_has_a_size_limit():
    with pytest.raises(ValueError, match="up to 500 nodes"):
        labs.Drawing(nx.empty_graph(501))
    with pytest.raises(ValueError, match="up to 500 nodes"):
        labs.Drawing(dk.graphs.path(500)).add_node((0, 1))


@pytest.mark.parametrize("is_there", [False, True])
def test_two_drawings_on_one_autosave_both_survive(tmp_path, is_there):
    path = tmp_path / "mine.json"
    if is_there:
        labs.Drawing("four nodes").save(path)
    first, second = (labs.DMLELab(labs.Drawing("four nodes", autosave=path)) for _ in range(2))
    for _ in range(2):
        ask(first, "add_node", pos=[0, 0], neighbour="1")
        ask(second, "remove_node", node=str(len(second.graph)))
    assert first.status_level == "info" and second.status_level == "warning"
    assert "so this one is saved in mine-2.json" in second.status and not second.scene["verdict"]
    assert {file.name: len(dk.read_graph(file)) for file in tmp_path.iterdir()} == {
        "mine.json": 6,
        "mine-2.json": 2,
    }


def test_reset_all_leaves_a_reopened_drawing_and_undo_brings_it_back(tmp_path):
    graph = edited(labs.Drawing("four nodes", autosave=tmp_path / "mine.json"))[0].graph
    lab = labs.DMLELab(labs.Drawing("four nodes", autosave=tmp_path / "mine.json"))
    ask(lab, "reset_all")
    assert (
        nx.utils.graphs_equal(lab.graph, labs.Drawing("four nodes").graph) and "Undo" in lab.status
    )
    ask(lab, "undo")
    assert nx.utils.graphs_equal(dk.read_graph(tmp_path / "mine.json"), graph)
