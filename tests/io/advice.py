"""Read a file as a person would who does just what the messages say."""

import ast
import re
import warnings

import dkflab as dk

_TEXT = r'"(?:[^"\\]|\\.)*"'
_ARGUMENT = rf"\w+=(?:{_TEXT}|\[(?:{_TEXT}|[^\]\"])*\]|-?[\w.+-]*\w)"
_WAY = rf"{_ARGUMENT}(?:, {_ARGUMENT})*"


def ways_in(message):
    """The arguments that it tells one to pass, read from its text alone."""
    advice = re.search(rf"\. Pass ({_WAY}(?: or {_WAY})*)\.$", message)
    calls = (
        ast.parse(f"f({way})").body[0].value
        for way in re.findall(_WAY, advice[1] if advice else "")
    )
    return [{k.arg: ast.literal_eval(k.value) for k in call.keywords} for call in calls]


def attempt(read, path, **arguments):
    """The result, or None if the file was refused, and all that was said."""
    with warnings.catch_warnings(record=True, action="always", category=dk.FilterWarning) as caught:
        try:
            return read(path, **arguments), [str(warning.message) for warning in caught]
        except ValueError as error:
            assert str(error).startswith("Cannot open ")
            return None, [str(error)]


def follow(read, path, arguments, most=4):
    """What comes of these arguments, once any further refusal has been answered as it advises."""
    result, said = attempt(read, path, **arguments)
    if result is not None:
        return result
    assert most and ways_in(said[0]), f"{arguments} is a dead end: {said[0]}"
    return follow(read, path, arguments | ways_in(said[0])[0], most - 1)
