"""A reader's arguments in plain words, for the buttons that pass them."""

from typing import Any

_WORDS: dict[str, dict[Any, str]] = {
    "comments": {False: "They are data", True: "They are comments"},
    "day_first": {True: "Day first", False: "Month first"},
    "decimal": {".": "Points are decimal marks", ",": "Commas are decimal marks"},
    "degrees": {
        "latitude first": "Latitude, then longitude",
        True: "Longitude, then latitude",
        False: "They are not degrees",
    },
    "directed": {True: "Links are one-way", False: "Links are mutual"},
    "fill": {True: "Make the steps even", False: "Keep the times as they are"},
    "header": {False: "There are no names", True: "The first line has the names"},
    "kind": {
        "edges": "Links",
        "positions": "Positions",
        "matrix": "A matrix",
        "adjacency": "Lists of neighbours",
    },
    "sensor": {False: "Each column is a sensor"},
    "separator": {",": "Commas part the cells"},
    "simple": {True: "That is fine", False: "Keep them all"},
    "sort": {True: "Sort by time", False: "Keep the rows as they are"},
    "time": {False: "Take each row as one step"},
    "time_format": {"excel": "Dates", "number": "Plain numbers"},
    "transpose": {True: "Each row is a sensor", False: "Each row is a time"},
    "zero_links": {True: "They are links", False: "They are not links"},
}
_PATTERNS = {
    "columns": "Keep {}",
    "encoding": "Read as {}",
    "fill": "Steps of {}",
    "header": "The names are on line {}",
    "missing": "{} marks a gap",
    "nearest": "Each to its {} nearest",
    "radius": "All within {}",
    "repeats": "Keep the {}",
    "sensor": "Sensors by {}",
    "skip": "Leave out line {}",
    "sheet": "The sheet {}",
    "time": "The time is {}",
    "time_format": "Times like {}",
    "value": "Values in {}",
    "variable": "The array {}",
}
_NONE = {"missing": "It is a reading", "skip": "Read every line"}


def in_words(arguments: dict[str, Any]) -> str:
    first, *others = (_said(name, value) for name, value in arguments.items() if value is not None)
    return ", and ".join([first, *(other[0].lower() + other[1:] for other in others)])


def _said(name: str, value: Any) -> str:
    if isinstance(value, bool | str) and value in _WORDS.get(name, {}):
        return _WORDS[name][value]
    if not (items := value if isinstance(value, list) else [value]):
        return _NONE.get(name, f"No {name}")
    noun = "column " if name in ("columns", "sensor", "time", "value") else ""
    shown = [f"{noun * isinstance(item, int)}{item}"[:30] for item in items[:3] if item is not None]
    text = ", ".join(shown) + f" and {len(items) - 3} more" * (len(items) > 3)
    pattern = _PATTERNS.get(name, "{}")
    is_plural = name == "skip" and (len(items) > 1 or isinstance(value, str))
    return (pattern.replace("line", "lines") if is_plural else pattern).format(text)
