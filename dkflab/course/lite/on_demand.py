"""Runs in the browser, by itself: fetches a package at the moment that something imports it.

Pyodide looks only at the imports in a cell, and the library imports its data inside functions.
"""

import importlib
import io
import zipfile
from collections.abc import Callable, Collection, Sequence
from importlib.machinery import ModuleSpec, PathFinder


class OnDemand:
    """For the end of `sys.meta_path`. `fetch` gives a module's wheel, to be unpacked in `folder`."""

    def __init__(
        self, modules: Collection[str], fetch: Callable[[str], bytes], folder: str
    ) -> None:
        self.modules, self.fetch, self.folder = modules, fetch, folder

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        try:
            wheel = zipfile.ZipFile(io.BytesIO(self.fetch(name)))
        except Exception as error:  # which comes from JavaScript
            raise ImportError(
                f"{name} could not be downloaded. Check your connection, and run the cell again"
            ) from error
        wheel.extractall(self.folder)
        importlib.invalidate_caches()
        return PathFinder.find_spec(name, path or [self.folder])
