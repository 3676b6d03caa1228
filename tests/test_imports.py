"""The package's shape: imports run one way with no circle, and private parts stay private."""

import ast
import importlib
import importlib.util
import re
from pathlib import Path

import networkx as nx
import pytest

import dkflab

ROOT = Path(dkflab.__file__).parent
# In each folder, these may import only from themselves and from those before them. Whatever is
# not listed comes last.
ORDERS = {
    "dkflab": "_base limits model network scenario graphs filters analysis examples io labs "
    "exercises course cli",
    "dkflab.filters": "kalman running",
    "dkflab.io": "limits notes words decoding tables logs networks",
    "dkflab.labs": "kit",
}
NAMED_TUPLE_METHODS = {"_replace", "_asdict"}  # public, despite their looks


def parsed(root):
    """{module: (its package, its syntax tree)}"""
    modules = {}
    for path in root.rglob("*.py"):
        parts = path.relative_to(root.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        modules[name] = ".".join(parts[:-1]), ast.parse(path.read_text("utf-8"))
    return modules


def imported_names(package, tree):
    """Wherever the import stands: at the top, in a function or under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def import_graph(modules):
    graph = nx.empty_graph(modules, nx.DiGraph)
    for module, (package, tree) in modules.items():
        for name in imported_names(package, tree):
            if name.split(".")[0] == package.split(".")[0]:
                graph.add_edge(module, name if name in modules else name.rsplit(".", 1)[0])
    return graph


def among_children(graph, folder):
    """Which of a folder's files and folders import from which others."""

    def child(module):
        is_inside = module.startswith(f"{folder}.")
        return module.removeprefix(f"{folder}.").split(".")[0] if is_inside else None

    pairs = ((child(a), child(b)) for a, b in graph.edges)
    return nx.DiGraph((a, b) for a, b in pairs if a and b and a != b)


def circles(graph):
    """Among the modules, and among the contents of every folder."""
    graphs = [graph, *(among_children(graph, folder) for folder in graph)]
    groups = (group for g in graphs for group in nx.strongly_connected_components(g))
    return sorted(sorted(group) for group in groups if len(group) > 1)


def reaches(tree):
    """Each use of a private attribute of anything but `self`, `cls` or `super()`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and is_private(node.attr):
            is_own = ast.unparse(node.value) in ("self", "cls", "super()")
            if not is_own and node.attr not in NAMED_TUPLE_METHODS:
                yield ast.unparse(node)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


MODULES = parsed(ROOT)
IMPORTS = import_graph(MODULES)


@pytest.mark.parametrize("folder", ORDERS)
def test_no_module_imports_from_a_later_layer(folder):
    order = ORDERS[folder].split()
    assert all(f"{folder}.{name}" in MODULES for name in order)
    rank = {name: k for k, name in enumerate(order)}
    edges = among_children(IMPORTS, folder).edges
    assert [(a, b) for a, b in edges if rank.get(b, len(rank)) > rank.get(a, len(rank))] == []


def test_there_is_no_circle():
    assert circles(IMPORTS) == []


def test_nothing_reaches_into_another_objects_private_parts():
    assert [(name, use) for name, (_, tree) in MODULES.items() for use in reaches(tree)] == []
    ours = (name for module in MODULES.values() for name in imported_names(*module))
    names = [name for name in ours if name.startswith("dkflab.") and name not in MODULES]
    assert [name for name in names if is_private(name.rsplit(".", 1)[1])] == []


def test_the_architecture_page_lists_the_folders_in_their_order():
    page = (ROOT.parent / "docs" / "architecture.md").read_text("utf-8")
    listed = re.findall(r"(?m)^((?:  )+)(\w+)(?:/|\.py) ", page.split("```")[1])
    layers = [name for indent, name in listed if len(indent) == 2]
    assert layers == ORDERS["dkflab"].split()
    assert set(layers) == {name.split(".")[1] for name in MODULES if name != "dkflab"}
    folders = [name for name, (package, _) in MODULES.items() if name == package]
    inner = [name.split(".")[2] for name in folders if name.count(".") == 2]
    assert sorted(name for indent, name in listed if len(indent) == 4) == sorted(inner)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"a": "from .b import x", "b": "import numpy"}, []),
        ({"a": "from .b import x", "b": "def f():\n from . import a"}, ["toy.a", "toy.b"]),
        ({"a": "import toy.b", "b": "if TYPE_CHECKING:\n from .a import A"}, ["toy.a", "toy.b"]),
        ({"a": "from .p.m import x", "p/m": "", "p/n": "from ..a import y"}, ["a", "p"]),
        ({"p/__init__": "from .m import x", "p/m": "from . import y"}, ["toy.p", "toy.p.m"]),
    ],
)
def test_a_circle_is_found_wherever_it_hides(files, expected, tmp_path):
    (tmp_path / "toy" / "p").mkdir(parents=True)
    for name, source in {"__init__": "", "p/__init__": "", **files}.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    found = circles(import_graph(parsed(tmp_path / "toy")))
    assert expected in found if expected else found == []


def test_a_reach_is_told_from_the_use_of_ones_own_parts():
    code = "self._a.b; super()._c(); self.d._e; f()._g; h._replace(); i.__name__"
    assert sorted(reaches(ast.parse(code))) == ["f()._g", "self.d._e"]
