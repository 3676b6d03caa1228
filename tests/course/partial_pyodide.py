"""A Pyodide release assembled from npm and PyPI, for tests that cannot reach the official one.

The core and the lock are npm's `pyodide`. The wheels are PyPI's, so each lock entry gets their file
name and hash, and keeps its version and dependencies. PyPI has no WebAssembly wheel of
`STUBBED_PACKAGES`, which are replaced by `STUB_SOURCE`.
"""

import hashlib
import json
import os
import shutil
import subprocess
import tarfile
from importlib.util import find_spec

import pytest

from dkflab.course import wheels
from dkflab.course.lite import pyodide

STUBBED_PACKAGES = ("scipy", "pandas", "pillow")
NUMPY_VERSION = "2.6.0"  # PyPI has no WebAssembly wheel of the lock's version
# The `__init__.py` of a stub package: any submodule or name imports, and any call raises.
STUB_SOURCE = b"""
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType


class Stub(ModuleType):
    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return Stub(f"{self.__name__}.{name}")

    def __call__(self, *arguments, **keywords):
        raise NotImplementedError(f"{self.__name__} is a stub in this test runtime")


class SubmoduleImporter:
    def find_spec(self, name, path=None, target=None):
        return ModuleSpec(name, self, is_package=True) if name.startswith(f"{__name__}.") else None

    def create_module(self, spec):
        return Stub(spec.name)

    def exec_module(self, module):
        pass


__getattr__ = Stub(__name__).__getattr__
sys.meta_path.append(SubmoduleImporter())
"""

needs_extra = pytest.mark.skipif(not find_spec("jupyterlite_core"), reason="Needs the lite extra")


def run_client(name, *arguments, directory):
    """Run npm or uv. The clients cache their downloads."""
    if (executable := shutil.which(name)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not on PATH")
    result = subprocess.run([executable, *arguments], cwd=directory, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def download_core(directory):
    """Unpack npm's `pyodide` in `directory`, and return the path of its unmodified files."""
    run_client("npm", "pack", "--prefer-offline", f"pyodide@{pyodide.VERSION}", directory=directory)
    with tarfile.open(directory / f"pyodide-{pyodide.VERSION}.tgz") as archive:
        archive.extractall(directory)
    return directory / "package"


def assemble_release(core_directory, directory):
    """Write the release to `directory`, and return the SHA-256 of its rewritten lock."""
    shutil.copytree(core_directory, directory, dirs_exist_ok=True)
    packages = pyodide.Release(core_directory).packages
    versions = {name: entry["version"] for name, entry in packages.items()}
    versions["numpy"] = NUMPY_VERSION
    run_client(
        *("uv", "tool", "run", "pip", "download", "--no-deps", "--only-binary=:all:"),
        *("--platform=pyemscripten_2026_0_wasm32", f"--python-version={pyodide.PYTHON}"),
        *(f"{name}=={versions[name]}" for name in packages if name not in STUBBED_PACKAGES),
        directory=directory,
    )
    for name in STUBBED_PACKAGES:
        (directory / packages[name]["file_name"]).write_bytes(build_stub_wheel(packages[name]))
    lock = json.loads((directory / pyodide.LOCK).read_bytes())
    for name in packages:
        (wheel,) = directory.glob(f"{name.replace('-', '_')}-*.whl")
        sha256 = hashlib.sha256(wheel.read_bytes()).hexdigest()
        lock["packages"][name] |= {"file_name": wheel.name, "sha256": sha256}
    (directory / pyodide.LOCK).write_bytes(content := json.dumps(lock).encode())
    return hashlib.sha256(content).hexdigest()


def build_stub_wheel(entry):
    name, version = entry["name"], entry["version"]
    metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n".encode()
    modules = {f"{module}/__init__.py": STUB_SOURCE for module in entry["imports"]}
    return wheels.zipped(modules | {f"{name}-{version}.dist-info/METADATA": metadata})
