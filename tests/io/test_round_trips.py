import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import dkflab as dk

READINGS = st.lists(
    st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=3, max_size=3), min_size=1, max_size=8
)
GRAPHS = st.builds(nx.gnp_random_graph, st.integers(4, 9), st.just(0.5), st.integers(0, 999))
WRITERS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "json": lambda graph, path: path.write_text(
        json.dumps(nx.node_link_data(graph, edges="links"))
    ),
    "matrix": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "named matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "dot": nx.nx_pydot.write_dot,
    "market": lambda graph, path: write(scipy.io.mmwrite, path, nx.to_scipy_sparse_array(graph)),
    "matlab": lambda graph, path: write(scipy.io.savemat, path, {"A": nx.to_numpy_array(graph)}),
    "npy": lambda graph, path: write(np.save, path, nx.to_numpy_array(graph) > 0),
    "npz": lambda graph, path: write(scipy.sparse.save_npz, path, nx.to_scipy_sparse_array(graph)),
    "workbook": lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path, engine="openpyxl"),
}


def write(save, path, content):
    with open(path, "wb") as file:  # given a name, these would add their own suffix
        save(file, content)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips") / "file"


@given(
    READINGS,
    st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", "NA", "-"]),
    st.booleans(),
)
def test_a_log_comes_back_exactly(path, rows, marks, encoding, gap, is_long):
    rows = [*rows, [0.5, 1.5, 2.5]]  # shows which mark is the decimal one
    times = pd.date_range("2024-02-28", periods=len(rows), freq="7h", name="time")
    frame = pd.DataFrame(rows, times, ["Köln", "a, b; c", "7"])
    table = frame.melt(var_name="sensor", ignore_index=False) if is_long else frame
    table.to_csv(path, sep=marks[0], decimal=marks[1], encoding=encoding, na_rep=gap)
    again = dk.read_readings(path, missing=[])
    assert list(again) == list(frame) and list(again.index) == list(times)
    np.testing.assert_array_equal(again, frame)


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=6)
@given(graph=GRAPHS)
def test_a_network_comes_back_from_every_format(path, form, graph):
    WRITERS[form](graph, path)
    again = dk.read_graph(path)
    again = nx.relabel_nodes(again, lambda node: node - (form == "market"))  # it counts from 1
    assert list(again) == list(graph) and nx.utils.edges_equal(again.edges, graph.edges)


SCALARS = st.none() | st.booleans() | st.integers() | st.floats(-9, 9) | st.text(max_size=4)
NAMES = st.sampled_from(["id", "source", "target", "key", "name", "nodes", "dkflab:items"])
KEYS = NAMES | SCALARS | st.tuples(SCALARS, NAMES)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(KEYS, inner),
    max_leaves=4,
)
ATTRIBUTES = st.dictionaries(KEYS, VALUES, max_size=3)
NODES = st.integers(0, 5) | st.text(max_size=4) | st.tuples(st.integers(0, 1), NAMES)


@given(
    st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    st.lists(st.tuples(NODES, ATTRIBUTES), max_size=3),
    st.lists(st.tuples(NODES, NODES, ATTRIBUTES), max_size=4),
    ATTRIBUTES,
)
def test_a_saved_network_comes_back_exactly(path, graph_type, nodes, edges, attributes):
    graph = graph_type()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    graph.graph.update(attributes)
    dk.write_graph(graph, path)
    actual = dk.read_graph(path)
    assert type(actual) is graph_type and list(actual) == list(graph)
    assert nx.utils.graphs_equal(actual, graph)
