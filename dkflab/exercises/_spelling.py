"""The ordinary ways of writing an answer, each brought to one form."""

import ast
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._base.checks import Array

_WORDS = "zero one two three four five six seven eight nine ten eleven twelve"
_NAMES = {"pi": math.pi, "e": math.e} | {word: k for k, word in enumerate(_WORDS.split())}
_CALLS = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "ln": math.log}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_REWRITES = {
    r"\b(np|numpy|math)\.": "",
    r"^[^=≈]*[=≈]|^(about|approximately|~)": "",
    r"(?<=[\d)])\s*°.*$|(?<=[\d)])\s+[a-z]{3,}(\s+[a-z]+)*$": "",  # a unit
    r"^([-+]?[1-9]\d{0,2}),(\d{3})$": r"\1\2",
    r"^([-+]?\d+),(\d+)$": r"\1.\2",
    r"√([\d.]+)": r"sqrt(\1)",
    "√": "sqrt",
    "π": "pi",
    r"(?<=\d)\s*(?=sqrt|pi)": "*",
    r"\^": "**",
    "[×·]": "*",
    "[\u2044÷]": "/",
    "−": "-",
    "%": "/100",
}


def numbers(answer: Any) -> Array | None:
    """As an array of floats, or None. Takes sparse matrices, pandas, and text such as "1/5"."""
    try:
        return np.asarray(_plain(answer), dtype=float)
    except TypeError, ValueError, SyntaxError, ArithmeticError, RecursionError:
        return None


def _plain(answer: Any) -> Any:
    if isinstance(answer, str):
        return _read(answer)
    if isinstance(answer, list | tuple | range):
        return [_plain(part) for part in answer]
    if hasattr(answer, "toarray"):
        return answer.toarray()
    if np.ma.isMaskedArray(answer):
        return np.ma.filled(answer.astype(float), np.nan)
    if np.iscomplexobj(answer):  # as eigenvalues come
        if np.iscomplexobj(real := np.real_if_close(answer, 1e6)):
            raise TypeError(answer)
        return real
    return answer


def _read(text: str) -> Any:
    text = re.sub("[²³]", r"^\g<0>", text)
    text = re.sub(r"(\d+)\s*([¼-¾⅐-⅞])", r"(\1+\2)", text)
    text = unicodedata.normalize("NFKC", text).lower().strip().rstrip(".")
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text).strip()
    return _value(ast.parse(text, mode="eval").body)


def _value(node: ast.expr) -> Any:
    """Arithmetic only, and all in floats, so that no text can run code or take long."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name in _NAMES:
            return _NAMES[name]
        case ast.List(elts=parts) | ast.Tuple(elts=parts):
            return [_value(part) for part in parts]
        case ast.UnaryOp(op=sign, operand=part) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(part))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](float(_value(left)), float(_value(right)))
        case ast.Call(func=ast.Name(id=name), args=[part]) if name in _CALLS:
            return _CALLS[name](_value(part))
    raise ValueError("not arithmetic")


def letter(answer: Any) -> str:
    """The option that is meant by "b", "(B)", "option b", "b) the same" or ["b"]."""
    if isinstance(answer, list | tuple | set) and len(answer) == 1:
        (answer,) = answer
    text = re.sub(r"^(option|answer)\W*", "", str(answer).lower().strip(" *'\""))
    found = re.fullmatch(r"[(\[]?\s*([a-z])\s*([)\].:].*)?", text, re.S)
    return found[1] if found and not re.search(r"\b[a-z]\)", found[2] or "") else ""


def agree(got: Any, expected: Any, tolerance: float = 1e-6) -> bool:
    """Whether `got` spells `expected`. A row, a column and a flat list are the same vector."""
    if isinstance(expected, dict):
        got = got.to_dict() if hasattr(got, "iloc") and got.ndim == 1 else got
        same_keys = isinstance(got, Mapping) and got.keys() == expected.keys()
        return same_keys and all(agree(got[key], expected[key], tolerance) for key in expected)
    if isinstance(expected, tuple):
        is_list = isinstance(got, tuple | list) or (isinstance(got, np.ndarray) and got.ndim > 0)
        if not (is_list and len(got) == len(expected)):
            return False
        return all(agree(a, b, tolerance) for a, b in zip(got, expected, strict=True))
    if isinstance(expected, set):
        try:
            return len(members := list(got)) == len(expected) and set(members) == expected
        except TypeError:
            return False
    ours, theirs = numbers(expected), numbers(got)
    if ours is None or theirs is None or theirs.squeeze().shape != ours.squeeze().shape:
        return False
    return np.allclose(theirs.squeeze(), ours.squeeze(), tolerance, 1e-9, equal_nan=True)
