"""Files that arrive from the browser, and a reader's arguments given as text."""

import ast
import os
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

from ..._base.checks import FilterWarning

_WINDOWS_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", re.I)


def read_upload(reader: Callable[..., Any], filename: str, content: bytes) -> Any:
    """What `reader` makes of the file. Its warnings are among the result's notes too."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", FilterWarning)
        path = Path(folder, _storable(filename))
        path.write_bytes(content)
        return reader(path)


def _storable(filename: str) -> str:
    """The name alone, as near as this system allows, since the reader's messages quote it."""
    name = PureWindowsPath(filename).name
    if os.name == "nt":  # the browser may be on a system that allows more
        name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", name).strip(". ")
        name = f"_{name}" if _WINDOWS_DEVICE.match(name) else name
    return name.strip(".") or "upload"


def parse_options(text: str) -> dict[str, Any]:
    """Keyword arguments as they are typed in Python. Only literals are read; nothing is run."""
    try:
        call = ast.parse(f"f({text})", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except SyntaxError, ValueError, TypeError, RecursionError, MemoryError:
        pass
    raise ValueError(
        f'Write options as in missing=-200, value="t", with text in quotes; got: {text}'
    )
