"""What Shift+Tab and help() show for each public name can be read at a glance."""

import inspect
import pydoc
import re
import typing
from importlib import import_module

import pandas as pd
import pytest

SUBPACKAGES = ["analysis", "examples", "exercises", "filters", "graphs", "io", "labs", "labs.kit"]
# inspect and pydoc read every attribute, including those that ipywidgets has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:Widget.* is deprecated")
PUBLIC = {
    f"{package.__name__}.{name}": value
    for package in map(import_module, ["dkflab", *(f"dkflab.{name}" for name in SUBPACKAGES)])
    for name in package.__all__
    if callable(value := getattr(package, name))
}
LONGEST_ANNOTATION = 60
# What Python prints in place of an alias, unless the module defers its annotations.
EXPANDED = r"numpy\.|typing\.|collections\.|networkx\.|scipy\.|dkflab\.\w+\.|ForwardRef|Union\["
CURE = "Start its module with `from __future__ import annotations`, or give the type an alias"


def callables_of(thing):
    """The thing itself, and the public methods that it has from us."""
    if not inspect.isclass(thing):
        return [thing]
    if issubclass(thing, Exception):
        return []
    methods = [
        method
        for name, method in inspect.getmembers(thing, inspect.isfunction)
        if method.__module__.startswith("dkflab") and not name.startswith("_")
    ]
    return [thing, *methods]


@pytest.mark.parametrize("path", PUBLIC)
def test_a_signature_is_short_and_the_name_is_explained(path):
    thing = PUBLIC[path]
    assert thing.__doc__ and not thing.__doc__.startswith(f"{thing.__name__}(")
    for function in callables_of(thing):
        signature = inspect.signature(function)
        assert not re.search(EXPANDED, str(signature)), f"{function}: {CURE}"
        annotations = [p.annotation for p in signature.parameters.values()]
        for annotation in [*annotations, signature.return_annotation]:
            assert len(inspect.formatannotation(annotation)) <= LONGEST_ANNOTATION, CURE


@pytest.mark.parametrize("path", PUBLIC)
def test_the_types_can_still_be_looked_up(path):
    for function in callables_of(PUBLIC[path]):
        function = function.__init__ if inspect.isclass(function) else function
        hints = typing.get_type_hints(function, localns={"pd": pd})  # pandas is imported late
        assert not any(isinstance(hint, str) for hint in hints.values())


@pytest.mark.parametrize("path", [path for path in PUBLIC if path.endswith("Lab")])
def test_help_on_a_lab_leaves_out_its_private_parts(path):
    page = pydoc.render_doc(PUBLIC[path], renderer=pydoc.plaintext)
    assert "to_html(" in page and not re.search(r"\|  _[a-z]", page)
