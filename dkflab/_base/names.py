"""Match the names in a log to the labels of a graph."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from .checks import Node


def match_names(columns: Iterable[Any], nodes: Iterable[Node]) -> dict[Any, Node]:
    """The node of each column that has one. Closer matches go first, and a tie matches nothing.

    >>> match_names(["1", 2.0, "007", " köln", "spare"], [1, "2", 7, "Köln"])
    {'1': 1, 2.0: '2', '007': 7, ' köln': 'Köln'}
    """
    columns, free = list(dict.fromkeys(columns)), dict.fromkeys(nodes)
    matches: dict[Any, Node] = {}
    for spell in (lambda name: name, _as_text, _loosely):
        waiting = _grouped((column for column in columns if column not in matches), spell)
        for spelling, candidates in _grouped(free, spell).items():
            if len(candidates) == 1 == len(waiting.get(spelling, ())):
                matches[waiting[spelling][0]] = candidates[0]
                del free[candidates[0]]
    return {column: matches[column] for column in columns if column in matches}


def _grouped(names: Iterable[Any], spell: Any) -> dict[Any, list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for name in names:
        groups.setdefault(spell(name), []).append(name)
    return groups


def _as_text(name: Any) -> str:
    return unicodedata.normalize("NFC", str(name)).strip()


def _loosely(name: Any) -> Decimal | str:
    text = _as_text(name)
    return Decimal(text) if re.fullmatch(r"[-+]?\d+(?:\.0*)?", text) else text.casefold()
