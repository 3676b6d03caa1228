"""Putting the site together: the pages to read, and JupyterLite beside them."""

import json
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path

import nbformat
from jupyter_core.paths import jupyter_path

from .. import chapters, site
from ..front_page import RUNNER
from ..starters import for_a_site
from .pyodide import KERNEL, VERSION, Release
from .runtime import LOADER, runtime

_HERE = Path(__file__).parent
_TOOLS = ("jupyterlite_core", "jupyterlite_pyodide_kernel", "pooch")
# Versioned, so that a browser's HTTP cache never mixes the files of two Pyodide releases.
_RUNTIME_DIRECTORY = f"static/pyodide-{VERSION}"
_EXTENSIONS = (
    "@jupyterlite/pyodide-kernel-extension",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
)
_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 5},
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
}


def build(
    source: Path, target: Path, solutions: bool = True, pyodide: Path | None = None
) -> Iterator[str]:
    """Build the site in `target`, and yield a line about each step."""
    if missing := [tool for tool in _TOOLS if not find_spec(tool)]:
        raise ValueError(
            f"Building this site needs the lite extra, and {missing[0]} is missing. In a clone: "
            "uv run --isolated --extra lite dkflab lite FOLDER"
        )
    site.check_room(source, target)
    runner = target / RUNNER
    if runner.exists() and not site.is_ours(runner / "lab" / "index.html"):
        raise ValueError(f"{runner} is not from an earlier build, and would be overwritten")
    yield f"Reading Pyodide from {pyodide}" if pyodide else "Downloading Pyodide"
    python = runtime(Release(pyodide))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        yield "Building JupyterLite"
        built = _jupyterlite(Path(scratch), source, solutions)
        _write(built / _RUNTIME_DIRECTORY, python)
        yield from map(str, site.export(source, target, solutions, in_browser=True))
        _replace_directory(runner, built)  # last, so that a failure leaves the earlier build
    (target / ".nojekyll").touch()  # or GitHub Pages hides the files whose names start with _
    size = sum(path.stat().st_size for path in target.rglob("*") if path.is_file())
    yield f"The site is in {target}, and takes {size / 1e6:.0f} MB."


def _replace_directory(directory: Path, source: Path) -> None:
    """Swap in a copy of `source`. A partial `directory` would make `build` refuse a retry."""
    with tempfile.TemporaryDirectory(dir=directory.parent, prefix=".") as staging:
        # JupyterLite's files are dated 1985 in every release. With that Last-Modified, a browser
        # would keep them after an upgrade, so `shutil.copy` gives them the current time.
        replacement = shutil.copytree(source, Path(staging, "new"), copy_function=shutil.copy)
        if directory.exists():
            directory.rename(Path(staging, "old"))
        replacement.rename(directory)


def _jupyterlite(scratch: Path, source: Path, solutions: bool) -> Path:
    contents = {f"figures/{path.name}": _read_figure(path) for path in chapters.figures(source)}
    contents |= {path.name: _notebook(path, solutions) for path in chapters.notebooks(source)}
    _write(scratch / "files", contents)
    kernel = {
        "pyodideUrl": f"./{_RUNTIME_DIRECTORY}/{LOADER}",
        "disablePyPIFallback": True,
        "loadPyodideOptions": {"packages": ["dkflab", "comm", *KERNEL]},
    }
    page = {
        "appName": "dkflab",
        "exposeAppInBrowser": True,
        # A stored workspace would reopen every earlier chapter, each with its own kernel.
        "enableMemoryStorage": True,
        "workspacesStorageDrivers": ["memoryStorageDriver"],
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
    }
    # Whatever else is installed here, such as nbgrader, would expect a server.
    building = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": [str(_extension(name)) for name in _EXTENSIONS],
    }
    configs = {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "jupyter_lite_config.json": {"LiteBuildConfig": building},
        "overrides.json": _SETTINGS,
    }
    _write(scratch, {name: json.dumps(config).encode() for name, config in configs.items()})
    command = [sys.executable, "-X", "utf8", "-m", "jupyterlite_core", "build", "--output-dir=site"]
    done = subprocess.run(
        command, cwd=scratch, capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode:
        raise OSError(f"JupyterLite's build failed:\n{(done.stdout + done.stderr)[-2000:]}")
    _add_to_page(scratch / "site" / "lab" / "index.html")
    return scratch / "site"


def _read_figure(path: Path) -> bytes:
    """JupyterLite passes an SVG's text to `btoa`, which throws on or corrupts non-ASCII characters."""
    if path.suffix.lower() != ".svg":
        return path.read_bytes()
    return path.read_text("utf-8-sig", "replace").encode("ascii", "xmlcharrefreplace")


def _notebook(path: Path, solutions: bool) -> bytes:
    notebook = for_a_site(path, solutions)
    kernel = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
    notebook.metadata.kernelspec = kernel
    for cell in notebook.cells:  # a number beside a cell would say that it has run here
        for part in (cell, *cell.get("outputs", [])):
            if "execution_count" in part:
                part.execution_count = None
    return nbformat.writes(notebook).encode()


def _extension(name: str) -> Path:
    homes = [Path(sysconfig.get_path("data"), "share/jupyter"), *map(Path, jupyter_path())]
    for home in homes:
        if (home / "labextensions" / name / "package.json").is_file():
            return home / "labextensions" / name
    raise FileNotFoundError(f"The JupyterLab extension {name} is not installed")


def _add_to_page(page: Path) -> None:
    parts = ("page.css", "page.js", "skipped.js", "work.js")
    style, *scripts = ((_HERE / name).read_text("utf-8") for name in parts)
    ours = f"{site.MARK}\n<style>{style}</style>\n<script>{''.join(scripts)}</script>\n</head>"
    page.write_text(page.read_text("utf-8").replace("</head>", ours), "utf-8")


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
