"""Show the code that runs, so that a chapter need not keep a copy of it."""

from __future__ import annotations

import inspect
import textwrap
from typing import Any


class Listing:
    """Python code that a notebook shows in colour, and a terminal as it is."""

    def __init__(self, code: str) -> None:
        self.code = code

    def __repr__(self) -> str:
        return self.code

    def _repr_markdown_(self) -> str:
        fence = "`" * 3
        while fence in self.code:
            fence += "`"
        return f"{fence}python\n{self.code}\n{fence}"


def source(*definitions: Any) -> Listing:
    """The code of these classes, methods or functions, read from the files that they run from.

    >>> import dkflab as dk
    >>> print(source(dk.filters.Solo).code.splitlines()[0])
    class Solo(KalmanOnSums):
    """
    texts = []
    for definition in definitions:
        kind = definition if callable(definition) else type(definition)
        try:
            texts.append(textwrap.dedent(inspect.getsource(kind)).strip())
        except OSError, TypeError:
            raise ValueError(
                f"source needs a class or function that is written in a Python file; got {definition!r}"
            ) from None
    return Listing("\n\n\n".join(texts))
