import json
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import dkflab as dk
from dkflab import labs

SAVED = Path(__file__).parent.parent / "files" / "network-version-1.json"
NON_ASCII_TEXT = SAVED.read_text("utf-8").replace(": 5", ': "Köln"')
VERSION_2 = '{"format": "dkflab-network", "version": 2, "edges": [], '


def test_a_version_1_file_opens_whole_and_is_written_back_unchanged(tmp_path):
    """The fixture is a lab's autosave, as commit 79a9b6a wrote it."""
    graph = dk.read_graph(SAVED)
    assert type(graph) is nx.DiGraph and graph.graph == {"view": [0, 0, 100, 64]}
    assert list(graph.nodes(data=True)) == [
        (1, {"pos": (10, 32), "value": 12}),
        (2, {"pos": (42, 32), "value": 8, "active": False}),
        (3, {"pos": (78, 52), "value": 9}),
        (4, {"pos": (78, 12), "value": 11}),
        (5, {"pos": (12.5, 60), "measures": "x+y", "noise": 0.25, "value": 3}),
    ]
    assert list(graph.edges) == [(1, 2), (1, 5), (2, 1), (2, 3), (3, 2), (4, 2), (5, 1)]
    dk.write_graph(graph, path := tmp_path / "g.json")
    assert path.read_bytes() == SAVED.read_bytes()


def test_an_ordinary_graph_is_version_1_with_its_tuples_and_numpy_values(tmp_path):
    graph = nx.Graph([(1, 2, {"key": "k", "id": 7, "route": [(0, 1), (2, (3,))]})], nodes="n")
    graph.add_node(1, pos=np.array([0.5, 1.0]), source="survey", rgb=(1, 0, 0), gain=np.eye(1))
    graph.graph |= {"view": (0, 0, 4, 3), "directed": "no", "version": 9, "tuples": 1}
    dk.write_graph(graph, path := tmp_path / "g.json")
    document, actual = json.loads(path.read_bytes()), dk.read_graph(path)
    assert document["version"] == 1
    assert nx.node_link_graph(document).nodes[1].keys() == graph.nodes[1].keys()
    assert actual.nodes[1] == {"pos": (0.5, 1), "source": "survey", "rgb": (1, 0, 0), "gain": [[1]]}
    assert actual.edges[1, 2] == graph.edges[1, 2]
    assert actual.graph == graph.graph | {"view": [0, 0, 4, 3]}


@pytest.mark.parametrize("key", ["source", "target", "key", "id", "dkflab:items", 1, None, (1, 2)])
def test_a_reserved_or_non_string_attribute_key_is_kept(tmp_path, key):
    graph = nx.MultiDiGraph([(1, 2, "first", {key: "edge", "1": {key: "nested"}})])
    graph.nodes[1][key], graph.nodes[2][key], graph.graph[key] = 1, "node", "graph"
    dk.write_graph(graph, path := tmp_path / "g.json")
    assert nx.utils.graphs_equal(dk.read_graph(path), graph)
    document = json.loads(path.read_bytes())
    assert document["version"] == 2
    assert list(nx.node_link_graph(document).edges) == [(1, 2, "first")]


def test_autosave_keeps_reserved_attribute_keys(tmp_path):
    graph = nx.Graph([(1, 2, {"source": "2024 survey"})])
    graph.nodes[1]["id"] = "A-17"
    labs.Drawing(graph, autosave=tmp_path / "g.json").move_node(2, (3, 4))
    reopened = labs.Drawing(autosave=tmp_path / "g.json").graph
    assert reopened.edges[1, 2] == {"source": "2024 survey"} and reopened.nodes[1]["id"] == "A-17"


@pytest.mark.parametrize("value", [np.datetime64(5, "ns"), np.nan, {1}, b"", 1j], ids=repr)
def test_a_value_that_json_cannot_hold_is_refused(tmp_path, value):
    with pytest.raises(ValueError, match="Cannot save this graph as JSON"):
        dk.write_graph(nx.Graph([(1, 2, {"value": value})]), tmp_path / "g.json")
    assert not any(tmp_path.iterdir())


def test_a_stale_tuple_path_loses_no_value(tmp_path):
    document = json.loads(SAVED.read_bytes()) | {"tuples": [["nodes", 9, "a"], ["version"], [], 3]}
    (path := tmp_path / "g.json").write_text(json.dumps(document))
    assert nx.utils.graphs_equal(dk.read_graph(path), dk.read_graph(SAVED))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_round_trip_keeps_everything_and_networkx_can_read_the_file(tmp_path, kind):
    graph = kind([("b", 1, {"km": np.float32(2)}), (1, "1"), (("a", (1, 2)), "b")], name="mine")
    graph.nodes["b"]["pos"] = (0.1, 0.2)
    dk.write_graph(graph, path := tmp_path / "g.json")
    again = dk.read_graph(path)
    assert type(again) is kind and list(again) == list(graph)
    assert nx.utils.graphs_equal(again, graph)
    graph.remove_node(("a", (1, 2)))
    dk.write_graph(graph, path)
    assert nx.node_link_graph(json.loads(path.read_bytes())).edges == graph.edges


def test_a_saved_file_keeps_its_parallel_links_and_self_loops(tmp_path):
    graph = nx.MultiGraph([(1, 2, "old", {"km": 1}), (1, 2, "new", {"km": 2}), (2, 2, 0, {})])
    dk.write_graph(graph, path := tmp_path / "g.json")
    assert nx.utils.graphs_equal(dk.read_graph(path), graph)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_marked_encodings_read_the_same(tmp_path, encoding):
    (path := tmp_path / "g.json").write_text(NON_ASCII_TEXT, encoding)
    expected = nx.relabel_nodes(dk.read_graph(SAVED), {5: "Köln"})
    assert nx.utils.graphs_equal(dk.read_graph(path), expected)


def test_excels_code_page_is_read_with_a_warning(tmp_path):
    (path := tmp_path / "g.json").write_text(NON_ASCII_TEXT, "cp1252")
    with pytest.warns(dk.FilterWarning, match=r"line 56 is not UTF-8 text.*encoding="):
        assert "Köln" in dk.read_graph(path)
    assert "Köln" in dk.read_graph(path, encoding="cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": [', "not JSON"),
        ("two words", "not JSON"),
        ("[1]", "not a network"),
        ('{"nodes": []}', '"edges" or "links"'),
        ('{"format": "dkflab-network", "version": 99, "nodes": []}', "version 99.*Upgrade"),
        ('{"nodes": [{}], "edges": []}', 'node 1 has no "id"'),
        ('{"nodes": [{"id": 1}, {"id": 1}], "edges": []}', "two nodes have the id 1"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "link 1 ends at 2"),
        (VERSION_2 + '"nodes": [{"id": 1, "dkflab:items": [1]}]}', "must list .key, value. pairs"),
        (VERSION_2 + '"nodes": [], "tuples": 1}', "must be a list of paths"),
        pytest.param("[" * 200_000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    (path := tmp_path / "g.json").write_text(text)
    with pytest.raises(ValueError, match=f"Cannot open g.json: .*{message}"):
        dk.read_graph(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "g.json").write_text("old")
    with pytest.raises(ValueError, match="holds a frozenset"):
        dk.write_graph(nx.path_graph([frozenset()]), path)

    def disk_full(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        dk.write_graph(nx.path_graph(2), path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
