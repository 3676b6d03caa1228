"""The formats of other tools: those that are read, and those that are named and refused."""

import gzip
import io
import pickle
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy

import dkflab as dk
from tests.io.advice import attempt, follow, ways_in

Y = np.array([[1.5, 2.5], [0.1, np.nan], [1 / 3, 2.75]])
T = np.array([10.0, 20, 30])


def written(save, *content, **named):
    save(file := io.BytesIO(), *content, **named)
    return file.getvalue()


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, "t,a\n1,2")
    return file.getvalue()


def arcs(graph):
    return " ".join(sorted(f"{a}{b}" for a, b in graph.to_directed().edges))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("// ours\nstrict graph { a -- b -- c; d }", "ab ba bc cb"),
        ('digraph "g" { node [shape=box]; a:n -> {b c}; subgraph x { c -> "d" } }', "ab ac cd"),
        ('*Vertices 4\n1 "a"\n2 "b"\n3 "c"\n4 "d"\n*Arcs\n*Edges\n1 2\n2 3 0.5', "ab ba bc cb"),
        ("% ours\n*vertices 4\n1 a\n2 b\n3 c\n4 d\n*Arcs\n1 2\n*Edges\n3 4", "ab cd dc"),
        ('graph { 0 [name="a"]; 1 [name="b"]; 2 [name=c]; 3 [name=d]; 0 -- 1 [src=x] }', "ab ba"),
        (
            "*Vertices 4\n1 a\n2 b\n3 c*\n4 d\n*Arcs\n1 2\n*Partition p\n*Vertices 4\n1\n2\n1\n1",
            "ab",
        ),
        ("digraph { a -> b [dir=both]; c -> d [dir=back] }", "ab ba dc"),
        ("*Network n\n*Vertices 4\n*Arcslist\n1 2 3\n2 3", "12 13 23"),
        (
            '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">'
            '<nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/>'
            '<node id="3" label="d"/></nodes><edges><edge source="1" target="0"/></edges>'
            "</graph></gexf>",
            "ba",
        ),
        ("%%MatrixMarket matrix coordinate real general\n% x\n4 4 2\n1 2 0.5\n3 1 2", "12 31"),
    ],
)
def test_no_node_or_link_of_a_notation_is_lost(saved, text, expected):
    graph = dk.read_graph(saved(text))
    assert len(graph) == 4 and arcs(graph) == expected


@pytest.mark.parametrize(
    "text",
    [
        'graph { a [pos="1,2!"]; a -- b [weight=0.5] }',
        '*Vertices 2\n1 "a" 1 2 0.5\n2 "b"\n*Edges\n1 2 0.5',
        '<gexf xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz">'
        '<graph><nodes><node id="a"><viz:position x="1" y="2" z="0"/></node><node id="b"/></nodes>'
        '<edges><edge source="a" target="b" weight="0.5"/></edges></graph></gexf>',
    ],
)
def test_positions_and_weights_come_along(saved, text, tmp_path):
    graph = dk.read_graph(saved(text))
    assert graph.nodes["a"]["pos"] == (1, 2) and graph.edges["a", "b"]["weight"] == 0.5
    dk.write_graph(graph, tmp_path / "again.json")
    assert nx.utils.graphs_equal(dk.read_graph(tmp_path / "again.json"), graph)


def test_an_adjacency_list_is_known_by_its_suffix(tmp_path):
    nx.write_adjlist(graph := nx.petersen_graph(), path := tmp_path / "p.adjlist")
    assert nx.utils.edges_equal(dk.read_graph(path).edges, graph.edges)


@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_multiline_adjlist])
@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.path_graph("abcd"), nx.star_graph(4)])
def test_networkxs_adjacency_lists_are_known_under_any_name(saved, write, graph):
    found, _ = attempt(dk.read_graph, saved(written(lambda file: write(graph, file))))
    assert set(found) == set(graph) and nx.utils.edges_equal(found.edges, graph.edges)


@pytest.mark.parametrize("rest", ["b 2\nc {}", "b 1\nc {'weight': ", "b x"])
def test_a_damaged_multiline_list_is_refused_or_read_whole(saved, rest):
    graph, said = attempt(dk.read_graph, saved("a 1\nb {}\n" + rest))
    assert "multiline" in said[0] if graph is None else arcs(graph) == "ab ba bc cb"


def test_lists_of_neighbours_as_people_type_them(saved):
    assert arcs(dk.read_graph(saved("a: b, c\nb: d\nd:"))) == "ab ac ba bd ca db"
    assert arcs(attempt(dk.read_graph, saved("a,b,c\nb,d,\nc,e,f"))[0]).count(" ") == 9


def test_an_array_of_two_rows_has_a_link_in_each_column(saved):
    ends = np.array([[0, 1, 2, 0], [1, 2, 3, 4]])
    assert arcs(dk.read_graph(saved(written(np.save, ends)), directed=True)) == "01 04 12 23"


def test_no_column_of_an_array_becomes_the_time_unasked(saved):
    frame, (message,) = attempt(dk.read_readings, saved(written(np.save, ramp := np.c_[T, Y])))
    np.testing.assert_array_equal(frame, ramp)
    assert ways_in(message) == [{"time": 1}, {"time": False}]


def test_a_name_among_numbered_nodes_is_a_node(saved):
    for text in (
        "source,target\nsky,hub\n1,2\n2,hub",
        "sky hub\n1 2\n2 hub",
        "2,hub\nsky,hub\n1,2",
    ):
        assert arcs(dk.read_graph(saved(text))) == "12 21 2hub hub2 hubsky skyhub"


@pytest.mark.parametrize(
    "names", ["lat_deg,lon_deg", "GPS Latitude,GPS Longitude", "staLat,staLon"]
)
def test_degrees_are_known_by_a_word_of_their_names(saved, names):
    graph = dk.read_graph(saved(f"id,{names}\n1,52.5,13.4\n2,52.51,13.41\n3,52.9,13.9"), radius=2)
    assert arcs(graph) == "12 21" and graph.nodes[1]["pos"] == (13.4, 52.5)


@pytest.mark.parametrize(
    ("content", "times"),
    [
        (written(np.save, Y), [0, 1, 2]),
        (written(np.savez_compressed, y=Y), [0, 1, 2]),
        (written(np.savez, t=T, y=Y, rate=5), T),
        (written(np.savez, t=T, y=Y.T), T),
        (written(scipy.io.savemat, {"y": Y, "remark": "roof"}), [0, 1, 2]),
        (written(scipy.io.savemat, {"time": T, "y": Y}, format="4"), T),
        (written(scipy.io.savemat, {"time": T, "y": Y}, do_compression=True), T),
    ],
    ids=range(7),
)
def test_a_log_in_an_array_comes_back_exactly(saved, content, times):
    frame = dk.read_readings(saved(content))
    np.testing.assert_array_equal(frame, Y)
    assert list(frame) == [0, 1] and list(frame.index) == list(times)


def test_vectors_are_sensors_under_their_own_names(saved):
    frame = dk.read_readings(
        saved(written(scipy.io.savemat, {"oak": Y[:, 0], "t": T, "elm": Y[:, 1]}))
    )
    assert list(frame) == ["oak", "elm"] and frame.loc[30].tolist() == [1 / 3, 2.75]


@pytest.mark.parametrize(
    ("content", "which"),
    [
        (written(np.savez, x=2 * Y, y=Y), 1),
        (written(np.save, Y.T), 0),
        (written(np.savez, data=np.dstack([2 * Y, Y])), 1),
        (written(scipy.io.savemat, {"y": Y, "more": {"y": 2 * Y}}), 0),
    ],
    ids=range(4),
)
def test_a_choice_of_array_or_of_axis_is_put_to_the_user(saved, content, which):
    _, (message,) = attempt(dk.read_readings, path := saved(content))
    np.testing.assert_array_equal(follow(dk.read_readings, path, ways_in(message)[which]), Y)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("read", [dk.read_graph, dk.read_readings])
def test_nothing_is_ever_unpickled(saved, tmp_path, read):
    traps = np.array([Trap(sprung := tmp_path / "sprung")] * 3)
    for content in (written(np.save, traps), written(np.savez, y=traps), pickle.dumps(traps)):
        with pytest.raises(ValueError, match="pickle"):
            read(saved(content))
    assert not sprung.exists()


@pytest.mark.parametrize("read", [dk.read_graph, dk.read_readings])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"PAR1\x15\x04", "Parquet"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 7.3 MAT-file", "MATLAB 7.3"),
        (b"SQLite format 3\0", "SQLite"),
        (gzip.compress(b"t,a\n1,2", mtime=0), "compressed"),
        (zipped("log.csv"), "zip archive"),
        (zipped("mimetype"), "OpenDocument"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b"DL N=3\nFORMAT=EDGELIST1\nDATA:\n1 2", "UCINET"),
        (b'<?xml version="1.0"?><kml/>', "XML"),
        (b"\x01\x02\0\x81\xff", "format is not known"),
        (written(np.save, Y)[:-5], "Cannot open"),
        (written(np.save, np.zeros((2, 2, 2, 2))), "no vector or matrix"),
        (written(np.save, 1j * Y), "complex"),
        (b"nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b", "GDF"),
        (b"1 oak\n2 elm\n#\n1 2", "TGF"),
        (written(scipy.io.savemat, {"log": {"y": Y}}), "structs"),
        (written(scipy.io.savemat, {"y": Y})[:-20], "not a readable MATLAB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(saved, read, content, name):
    with pytest.raises(ValueError, match=name):
        read(saved(content))
