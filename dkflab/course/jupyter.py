"""Starting JupyterLab on a copy of the course."""

import contextlib
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from .chapters import FIRST_CHAPTER

_FIRST_CELL = "import ipykernel.kernelapp, dkflab.labs, dkflab.exercises; dkflab.labs.DMLELab()"


def start(folder: Path, extra: list[str]) -> int:
    defaults: dict[str, object] = {"--ServerApp.root_dir": folder}
    if (folder / FIRST_CHAPTER).exists():
        defaults["--LabApp.default_url"] = f"/lab/tree/{FIRST_CHAPTER}"
    given = {option.split("=")[0] for option in extra}
    ours = [f"{name}={value}" for name, value in defaults.items() if name not in given]
    # Jupyter refuses root without this, and root is all that many containers have.
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--allow-root" not in given:
        ours.append("--allow-root")
    command = [sys.executable, "-m", "jupyterlab", *ours, *extra]
    compile_meanwhile()
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that Ctrl+C and signals reach Jupyter itself
    return wait_for(command)


def compile_meanwhile() -> subprocess.Popen[bytes] | None:
    """uv installs no bytecode, so have the first lab's compiled while JupyterLab starts.

    Compiling every package on install would cost a student more time than it saves.
    """
    if sys.dont_write_bytecode or not (spec := find_spec("bokeh")) or not spec.cached:
        return None
    home = next(folder for folder in Path(spec.cached).parents if folder.exists())
    if os.path.exists(spec.cached) or not os.access(home, os.W_OK):
        return None
    null = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-P", "-c", _FIRST_CELL], stdout=null, stderr=null)


def wait_for(command: list[str]) -> int:
    """Ctrl+C reaches the child too. `subprocess.call` would kill it before it had stopped its kernels."""
    child = subprocess.Popen(command)
    while child.returncode is None:
        with contextlib.suppress(KeyboardInterrupt):
            child.wait()
    return child.returncode
