import json

import networkx as nx
import numpy as np
import pytest

import dkflab as dk

GML = """graph [
  node [ id 1 label "Hub" Longitude 7.0 Latitude 50.0 ]
  node [ id 2 label "Hub" Longitude 8.0 Latitude 51.0 ]
  node [ id 3 label "Köln" ]
  edge [ source 1 target 2 ] edge [ source 2 target 1 ]
  edge [ source 2 target 3 ] edge [ source 3 target 3 ]
]"""
GRAPHML = """<?xml version="1.0" encoding="windows-1252"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="Latitude" attr.type="double"/>
<key id="b" for="node" attr.name="Longitude" attr.type="double"/>
<key id="c" for="node" attr.name="label" attr.type="string"/>
<graph edgedefault="directed">
<node id="1"><data key="a">50</data><data key="b">7</data><data key="c">Köln</data></node>
<node id="2"><data key="c">&lt;img src=x&gt;</data></node>
<edge source="2" target="1"/>
</graph></graphml>"""
MOTES = "1 0 0\n2 3 4\n3 9.5 4\n4 9.5 9\n"


def links(graph):
    return sorted(tuple(sorted(link)) for link in graph.edges)


def test_untidy_gml_is_read_and_its_repairs_reported(saved, tmp_path):
    with pytest.warns(dk.FilterWarning) as caught:
        graph = dk.read_graph(saved(GML))
    assert type(graph) is nx.Graph and links(graph) == [(1, 2), (2, 3)]
    assert dict(graph.nodes(data="placed")) == {1: True, 2: True, 3: False}
    assert graph.nodes[1]["pos"] == (7, 50) and np.isfinite(graph.nodes[3]["pos"]).all()
    for told in (" ".join(graph.graph["notes"]), " ".join(str(w.message) for w in caught)):
        assert "1 parallel link" in told and "1 self-loop" in told
    dk.write_graph(graph, path := tmp_path / "again.json")
    assert nx.utils.graphs_equal(dk.read_graph(path), graph)


def test_graphml_keeps_its_direction_and_follows_its_declared_encoding(saved):
    graph = dk.read_graph(path := saved(GRAPHML, "cp1252"))
    assert list(graph.edges) == [(2, 1)] and graph.nodes[1]["pos"] == (7, 50)
    assert list(dk.read_graph(path, label="label").edges) == [("<img src=x>", "Köln")]


@pytest.mark.parametrize(
    ("name", "key", "ends"),
    [("id", "edges", "ab"), ("id", "links", "ab"), ("name", "links", (0, 1))],
)
def test_node_link_json_old_and_new(saved, name, key, ends):
    nodes = [{name: "a", "x": 1, "y": "2"}, {name: "b", "pos": [3, 4]}]
    text = json.dumps({"nodes": nodes, key: [{"source": ends[0], "target": ends[1]}]})
    graph = dk.read_graph(saved(text))
    assert links(graph) == [("a", "b")]
    assert dict(graph.nodes(data="pos")) == {"a": (1, 2), "b": (3, 4)}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cost\r\n0,1,1.5\r\n0,2,2\r\n2,3,4",
        "My network\n\nkm;Target;Source\n1,5;1;0\n2;2;0\n4;3;2",
        "from,to,cost,tags\n0,1,1.5,x;y\n0,2,2,x\n2,3,4,y;z",
        "# made by hand\n0 1 1.5\n0 2 2\n2 3 4\n",
        "0 1 {'weight': 1.5}\n0 2 {'weight': 2}\n2 3 {'weight': 4}",
        "0 1.5 2 0\n1.5 0 0 0\n2 0 0 4\n0 0 4 0",
        ",3,2,1,0\n0,,2,1.5,\n1,,,,1.5\n2,4,,,2\n3,,4,,",
    ],
)
def test_edge_lists_and_matrices_give_the_same_network(saved, text):
    graph = dk.read_graph(saved(text))
    assert type(graph) is nx.Graph and links(graph) == [(0, 1), (0, 2), (2, 3)]
    assert [graph.edges[link]["weight"] for link in links(graph)] == [1.5, 2, 4]


def test_links_are_one_way_if_the_matrix_or_the_user_says_so(saved):
    assert list(dk.read_graph(saved("0 1 0\n0 0 1\n1 0 0")).edges) == [(0, 1), (1, 2), (2, 0)]
    path = saved("source,target\n=1+1,NA\nNA,=1+1")
    assert list(dk.read_graph(path, directed=True).edges) == [("=1+1", "NA"), ("NA", "=1+1")]
    with pytest.warns(dk.FilterWarning, match="1 parallel link"):
        assert links(dk.read_graph(path)) == [("=1+1", "NA")]


@pytest.mark.parametrize(
    ("text", "argument", "choice", "expected"),
    [
        (MOTES, "radius", 5, [(1, 2), (3, 4)]),
        (MOTES, "nearest", 2, [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]),
        ("1 2 0.5\n2 3 0.7", "kind", "edges", [(1, 2), (2, 3)]),
        ("0 1 1\n0 0 0\n0 0 0", "directed", False, [(0, 1), (0, 2)]),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0", "header", True, [(0, 1), (1, 2)]),
        ("here,there\na,b\nb,c", "header", 1, [("a", "b"), ("b", "c")]),
    ],
)
def test_an_ambiguous_table_names_its_argument(saved, text, argument, choice, expected):
    with pytest.raises(ValueError, match=f"{argument}="):
        dk.read_graph(saved(text))
    assert links(dk.read_graph(saved(text), **{argument: choice})) == expected


@pytest.mark.parametrize(
    "place", ["48°30'00N;3°15'36W", "N 48° 30′;W 3° 15′ 36″", "48,5;-3,26", "48.5 N;3.26 W"]
)
def test_angles_are_read_and_their_radius_is_in_kilometres(saved, place):
    path = saved(f"Name;No;Latitude;Longitude\nCape;7;{place}\nBay;8;47°30'N;3°15'36W\n")
    graph = dk.read_graph(path, radius=112)  # a degree of latitude is 111.2 km
    assert graph.nodes[7]["pos"] == pytest.approx((-3.26, 48.5)) and links(graph) == [(7, 8)]
    assert graph.nodes[7]["Name"] == "Cape" and links(dk.read_graph(path, radius=111)) == []


def test_a_node_without_a_position_is_left_unlinked(saved):
    with pytest.warns(dk.FilterWarning, match="lack of a position: 'b'"):
        graph = dk.read_graph(saved("id,x,y\na,0,0\nb,NaN,1\nc,0,0"), nearest=5)
    assert links(graph) == [("a", "c")] and not graph.nodes["b"]["placed"]


@pytest.mark.parametrize("placed", [0, 2])
def test_a_large_network_is_laid_out_with_no_two_nodes_together(saved, placed):
    graph = nx.disjoint_union(nx.path_graph(3000), nx.star_graph(2000))
    nx.set_node_attributes(graph, {node: (node, 0) for node in range(placed)}, "pos")
    read = dk.read_graph(saved(json.dumps(nx.node_link_data(graph, edges="edges"))))
    assert len({pos for _, pos in read.nodes(data="pos")}) == len(graph)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("graph [ node [ id 1 ", {}, "not valid GML"),
        ("<graphml><graph>", {}, "not well-formed"),
        ("<?xml version='1.0'?><svg/>", {}, "not valid GraphML"),
        ("id,x,y\n1,0,0\n1,2,2", {}, "two nodes"),
        ("id,x,y\n1,0,0\n2,left,2\n3,1,1", {}, "line 3.*not a coordinate"),
        ("from,to,km\n1,2,about 3\n2,3,4\n3,4,5", {}, "line 2.*not a finite number"),
        ("from,to,km\na,b,far\nb,c,4\nc,d,5", {}, "line 2.*not a finite number"),
        ("from,to\n1,2", {"radius": 3}, "links of its own"),
        (MOTES, {"radius": -1}, "radius must be"),
        (MOTES, {"radius": 1, "nearest": 1}, "not both"),
        (MOTES, {"kind": "matrix"}, "must be square"),
    ],
)
def test_a_broken_network_is_explained(saved, text, arguments, message):
    with pytest.raises(ValueError, match=message):
        dk.read_graph(saved(text), **arguments)
