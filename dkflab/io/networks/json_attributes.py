"""Lossless JSON encoding of graph attributes: tuples, non-string keys and reserved keys."""

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np

ITEMS_KEY = "dkflab:items"  # lists the [key, value] pairs that cannot be members of their object

type JsonPath = list[str | int]


class AttributeEncoder:
    """Encodes the mappings of one document, and records what its reader must restore."""

    def __init__(self) -> None:
        self.tuple_paths: list[JsonPath] = []  # an inner tuple precedes the one that contains it
        self.has_items = False

    def encode_mapping(
        self,
        mapping: Mapping[Any, Any],
        path: JsonPath,
        fields: dict[str, Any],
        untyped_key: str | None = None,
    ) -> dict[str, Any]:
        """Return the JSON object at `path`, with the format's own `fields` added.

        The format fixes the sequence type of `untyped_key`, so a tuple there is not recorded.
        """
        encoded: dict[str, Any] = {}
        for key, value in mapping.items():
            if isinstance(key, str) and key not in fields and key != ITEMS_KEY:
                if key == untyped_key and isinstance(value, tuple):
                    value = list(value)
                encoded[key] = self._encode_value(value, [*path, key])
            else:
                self.has_items = True
                items = encoded.setdefault(ITEMS_KEY, [])
                items.append([key, self._encode_value(value, [*path, ITEMS_KEY, len(items), 1])])
        return encoded | fields

    def _encode_value(self, value: Any, path: JsonPath) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            value = convert_numpy(value)
        if isinstance(value, dict):
            return self.encode_mapping(value, path, {})
        if not isinstance(value, list | tuple):
            return value
        encoded = [self._encode_value(item, [*path, index]) for index, item in enumerate(value)]
        if isinstance(value, tuple):
            self.tuple_paths.append(path)
        return encoded


def convert_numpy(value: Any) -> Any:
    """Convert a NumPy scalar or array to built-in types. Raise TypeError for any other value."""
    # tolist() would turn a datetime64[ns] or a timedelta64[ns] into an integer.
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "Mm":
        return value.tolist()
    type_name = getattr(value, "dtype", type(value).__name__)
    raise TypeError(f"it holds a {type_name}, which is not a number, text or list")


def restore_tuples(document: dict[str, Any], paths: Any) -> None:
    """Convert the list at each of `paths` to a tuple, in place."""
    if not isinstance(paths, list):
        raise ValueError(f'"tuples" must be a list of paths; got {paths!r}')
    for path in paths:
        # After a manual edit a path may be stale. The value is then intact, as a list.
        with suppress(LookupError, TypeError):
            parent = reduce(getitem, path[:-1], document)
            if isinstance(parent[path[-1]], list):
                parent[path[-1]] = tuple(parent[path[-1]])


def expand_items(value: Any) -> Any:
    """Return `value` with the pairs under each `ITEMS_KEY` merged into their mapping."""
    if isinstance(value, list | tuple):
        return type(value)(map(expand_items, value))
    if not isinstance(value, dict):
        return value
    expanded = {key: expand_items(item) for key, item in value.items()}
    items = expanded.pop(ITEMS_KEY, [])
    try:
        return expanded | {_restore_key(key): item for key, item in items}
    except TypeError, ValueError:
        raise ValueError(
            f'"{ITEMS_KEY}" must list [key, value] pairs with hashable keys; got {items!r:.80}'
        ) from None


def _restore_key(key: Any) -> Any:
    """A key is hashable, so any list in it was a tuple."""
    return tuple(map(_restore_key, key)) if isinstance(key, list) else key
