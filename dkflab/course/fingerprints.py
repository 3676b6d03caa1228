"""Fingerprints that change when a user edits a file, but not when they open, run or save it.

Copies store these values, so any change to the normalisation needs a new version prefix.
"""

import hashlib
import json
from functools import lru_cache
from typing import Any, NamedTuple

# The metadata keys that Jupyter writes by itself, or that only affect the display of outputs.
_RUNTIME_NOTEBOOK_KEYS = {"kernelspec", "language_info", "orig_nbformat", "signature", "widgets"}
_RUNTIME_CELL_KEYS = {"ExecuteTime", "collapsed", "execution", "scrolled", "trusted"}
# JupyterLab's property inspector and collapse buttons write these default values explicitly.
_CELL_DEFAULTS = {
    "deletable": True,
    "editable": True,
    "jp-MarkdownHeadingCollapsed": False,
    "jupyter": {},
    "raw_mimetype": "",
    "slideshow": {"slide_type": ""},
    "tags": [],
}


class Cell(NamedTuple):
    id: str | None  # excluded from the fingerprint: Jupyter generates missing ids
    cell_type: str
    source: str
    metadata: dict[str, Any]
    attachments: dict[str, dict[str, str]]


class Notebook(NamedTuple):
    cells: list[Cell]
    metadata: dict[str, Any]


@lru_cache(maxsize=4)
def parse_notebook(content: bytes) -> Notebook | None:
    """Return the parts of a notebook that a user edits, or None if `content` is not a notebook."""
    try:
        document = json.loads(content, parse_int=float)  # JupyterLab saves 1.0 as 1
        cells = [_parse_cell(cell) for cell in document["cells"]]
        metadata = _omit_keys(document.get("metadata", {}), _RUNTIME_NOTEBOOK_KEYS)
    except ValueError, LookupError, TypeError, AttributeError, RecursionError:
        return None
    # Shift+Enter in the last cell appends an empty one.
    cells = [cell for cell in cells if cell.source.strip() or cell.metadata or cell.attachments]
    return Notebook(cells, metadata)


def compute_fingerprint(content: bytes) -> str:
    """Return the version 2 fingerprint of a notebook, or the hash of any other file."""
    if (notebook := parse_notebook(content)) is None:
        return compute_hash(content)
    parts = [notebook.metadata, [cell[1:] for cell in notebook.cells]]
    return f"2:{compute_hash(json.dumps(parts, sort_keys=True).encode())}"


def compute_hash(content: bytes) -> str:
    """Return a hash that is the same for LF and CRLF line endings."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _parse_cell(cell: dict[str, Any]) -> Cell:
    metadata = _omit_keys(cell.get("metadata", {}), _RUNTIME_CELL_KEYS)
    metadata["jupyter"] = {
        key: value
        for key, value in metadata.get("jupyter", {}).items()
        if value and key != "outputs_hidden"
    }
    default_keys = {key for key, value in _CELL_DEFAULTS.items() if metadata.get(key) == value}
    attachments = {
        name: {mime_type: "".join(data) for mime_type, data in bundle.items()}
        for name, bundle in cell.get("attachments", {}).items()
    }
    source, metadata = "".join(cell["source"]), _omit_keys(metadata, default_keys)
    return Cell(cell.get("id"), cell["cell_type"], source, metadata, attachments)


def _omit_keys(mapping: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key not in keys}
