"""A scene as it travels to the browser."""

import json
import math
import zlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..._base.checks import Array
from .scene import By


def encode(value: Any) -> Any:
    """JSON, but with arrays as binary buffers, which unlike JSON can hold NaN."""
    if type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value)):
        return value  # most of a large drawing
    if isinstance(value, list | tuple):
        return [encode(entry) for entry in value]
    if isinstance(value, np.ndarray) or (isinstance(value, float) and not np.isfinite(value)):
        value = By(value)
    if isinstance(value, By):
        array = value.values
        kind = "float64" if value.exact else _narrowest_type(array)
        with np.errstate(over="ignore"):
            content = array.astype(kind).tobytes()
        shape, axes = list(array.shape), list(value.axes)
        return {
            "axes": axes,
            "shape": shape,
            "type": kind,
            "bytes": content,
            "table": encode(value.table),
        }
    if is_dataclass(value):
        return {part.name: encode(getattr(value, part.name)) for part in fields(value)}
    if isinstance(value, dict):
        return {key: encode(entry) for key, entry in value.items()}
    return encode(value.item()) if isinstance(value, np.generic) else value


def _narrowest_type(array: Array) -> str:
    if array.dtype.kind == "f":
        return "float32"
    low, high = array.min(initial=0), array.max(initial=0)
    return "int32" if low < 0 or high >= 2**16 else "uint16" if high >= 2**8 else "uint8"


def packed(encoded: Any, _widget: Any) -> dict[str, Any]:
    """For the wire: one text, which no layer on the way has to walk through, and each array once."""
    buffers: dict[bytes, int] = {}

    def stand_in(value: Any) -> int | str:
        return buffers.setdefault(value, len(buffers)) if isinstance(value, bytes) else str(value)

    return {"packed": json.dumps(encoded, default=stand_in), "buffers": list(buffers)}


def fingerprint(encoded: dict[str, Any]) -> int:
    """The same for two encoded scenes of one run, wherever their nodes have been dragged."""
    look = encoded.get("network", {})
    run = [
        encoded["timeline"] | {"stays": ""},
        *(encoded[name] for name in ("plots", "world", "table")),
    ]
    run += [look.get(name) for name in ("keys", "links", "fill", "badge", "ticked", "overlays")]
    return zlib.crc32(json.dumps(run, default=_checksum).encode())


def _checksum(value: Any) -> int:
    return zlib.crc32(value) if isinstance(value, bytes) else 0
