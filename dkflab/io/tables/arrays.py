"""MATLAB, NumPy and Matrix Market files. Sizes are checked first, and nothing is unpickled."""

import io
import math
import sys
import zlib
from typing import IO, Any

import numpy as np
import pandas as pd
import scipy

from ..._base.checks import listing
from ..limits import MAX_CELLS, MAX_UNPACKED_BYTES, at_most, check_table, unzipped
from ..notes import Doubt, Notes
from ..words import TIME, key
from .table import as_list
from .workbook import DAMAGE

_UNREAD = "structs, cells, complex numbers and arrays of many axes"


def chosen_arrays(file: IO[bytes], form: str, notes: Notes) -> dict[str, Any]:
    """One matrix or some vectors, with a vector of times if there is one."""
    load = {"MATLAB": _matlab, "NumPy": _numpy, "Matrix Market": _market}[form]
    file.seek(0)
    try:
        arrays = load(file.read())
        for array in (array for array in arrays.values() if hasattr(array, "check_format")):
            array.check_format()  # SciPy trusts a sparse matrix's indices
    except (*DAMAGE, ArithmeticError, NameError, scipy.io.matlab.MatReadError) as error:
        raise ValueError(f"it is not a readable {form} file ({error})") from None
    for name, array in [(k, a) for k, a in arrays.items() if a.ndim == 3 and 0 < a.shape[2] <= 20]:
        del arrays[name]  # times × sensors × quantities, of which one is read
        arrays |= {f"{name}[:, :, {k}]": array[:, :, k] for k in range(array.shape[2])}
    unread = [name for name, array in arrays.items() if array.ndim > 2 or array.dtype.kind in "cO"]
    shapes = {k: a.shape for k, a in arrays.items() if k not in unread and sum(a.shape) > 1}
    if not shapes:
        raise ValueError(
            f"this {form} file has no vector or matrix that is read, as {_UNREAD} are not"
        )
    clock = [name for name in shapes if key(name) in TIME | {"t"} and len(shapes[name]) == 1][:1]
    rest = [name for name in shapes if name not in clock] or [clock.pop()]
    are_alike = len(shapes[rest[0]]) == 1 == len({shapes[name] for name in rest})
    groups = [rest] if are_alike else [[name] for name in rest]
    groups = [[c for c in clock if shapes[c][0] in shapes[g[0]]] + g for g in groups]
    names = as_list(notes.given.variable) or groups[0] * (len(groups) == 1)
    if not names or not set(names) <= set(shapes):
        raise Doubt(f"it has the variables {listing(shapes, 20)}", variable=groups[:20])
    if unread and not notes.given.variable:
        notes.warn(f"Left out {listing(unread)}, as {_UNREAD} are not read", variable=[names])
    notes.say(f"It is a {form} file" + f", of which {listing(names)} was read" * any(names) + ".")
    return {name: arrays[name] for name in names}


def array_text(arrays: dict[str, Any], notes: Notes, links: bool) -> str:
    """The arrays side by side, as CSV. A vector is a column under its own name."""
    parts, (rows, *columns) = list[Any](), next(iter(arrays.values())).shape
    if links and rows == 2 and sum(columns) > 3:
        rows = columns[0]
        notes.say("It has two rows, so each of its columns is a link or a position.")
    for name, array in arrays.items():
        if (array := array if array.shape[0] == rows else array.T).shape[0] != rows:
            raise ValueError(f"the variables {listing(arrays)} differ in length")
        check_table(rows, math.prod(array.shape[1:]) + sum(part.shape[1] for part in parts))
        array = array.toarray() if scipy.sparse.issparse(array) else array
        part = pd.DataFrame(array.astype(int) if array.dtype == bool else array)
        parts.append(part.rename(columns={0: name or 0}) if array.ndim == 1 else part)
    frame = pd.concat(parts, axis=1)
    notes.given.header, notes.given.decimal = any(isinstance(name, str) for name in frame), "."
    return frame.to_csv(index=False, header=notes.given.header, na_rep="NaN", lineterminator="\n")


def _matlab(content: bytes) -> dict[str, Any]:
    place, size, order = 128, 0, "<" if content[126:128] == b"IM" else ">"
    # What each variable unpacks to, whatever shape it declares. Version 4 packs nothing.
    while place + 8 <= len(content) and 0 not in content[:4]:
        kind, length = np.frombuffer(content, f"{order}u4", 2, place).tolist()
        packed = content[place + 8 : (place := place + 8 + length)] * (kind == 15)
        size += len(zlib.decompressobj().decompress(packed, MAX_UNPACKED_BYTES + 1))
        at_most(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    plain, file = ("double", "single", "logical", "sparse", "int", "uint"), io.BytesIO(content)
    kinds = {name: kind for name, _, kind in scipy.io.whosmat(file) if kind != "char"}
    names = [name for name, kind in kinds.items() if kind.startswith(plain)]
    arrays = scipy.io.loadmat(file, variable_names=names, spmatrix=False) if names else {}
    arrays = {name: arrays[name] if name in names else np.array(None) for name in kinds}
    return {k: a.squeeze() if isinstance(a, np.ndarray) else a for k, a in arrays.items()}


def _numpy(content: bytes) -> dict[str, Any]:
    parts = [("", content)] if content.startswith(b"\x93") else unzipped(io.BytesIO(content))
    arrays, npy = {}, np.lib.format
    for name, part in parts:
        is_old = npy.read_magic(file := io.BytesIO(part)) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which could run any code")
        at_most(math.prod(shape) * max(dtype.itemsize, 1), MAX_UNPACKED_BYTES, "bytes")
        arrays[name.removesuffix(".npy")] = np.load(io.BytesIO(part), allow_pickle=False)
    is_sparse = {"format", "shape", "data"} <= arrays.keys()
    return {"": scipy.sparse.load_npz(io.BytesIO(content))} if is_sparse else arrays


def _market(content: bytes) -> dict[str, Any]:
    if sys.platform == "emscripten":  # a browser has no threads, and mmread no argument for them
        sys.modules[scipy.io.mmread.__module__].__dict__["PARALLELISM"] = 1
    content = b"%%" + content.lstrip(b"%").rstrip() + b"\n"
    at_most(max(scipy.io.mminfo(io.BytesIO(content))[:3]), MAX_CELLS, "cells")
    return {"": scipy.io.mmread(io.BytesIO(content), spmatrix=False)}
