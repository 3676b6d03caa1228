"""The formats in which a notebook's outputs store verdicts. Saved notebooks depend on each one.

Version 2 is independent of a verdict's wording: output metadata if the verdict was displayed, and a
token if it was printed. Version 1 is the headline that dkflab wrote before it stored either.
"""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

STATES = ("blank", "wrong", "right")  # from worst to best

_METADATA_KEY = "dkflab/verdict"
_TOKEN_PATTERN = re.compile(r"\[dkflab:(\S+):(blank|wrong|right)\]")
# Frozen: these match saved outputs, and must not follow changes to the wording in verdict.py.
_VERSION_1_PATTERNS = {
    "right": re.compile(r"(?m)^✓ Exercise (\S+) is right\."),
    "wrong": re.compile(r"(?m)^✗ Exercise (\S+) is not right yet\."),
    "blank": re.compile(r"(?m)^○ Exercise (\S+) is waiting\."),
}


def format_metadata(label: str, state: str) -> dict[str, Any]:
    return {_METADATA_KEY: {"exercise": label, "state": state}}


def format_token(label: str, state: str) -> str:
    return f"[dkflab:{label}:{state}]"


def parse_verdicts(output: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the label and the state of each verdict in one cell output."""
    match output.get("metadata", {}).get(_METADATA_KEY):
        case {"exercise": str(label), "state": state} if state in STATES:
            return [(label, state)]
    text = "".join(output.get("data", {}).get("text/plain") or output.get("text", ""))
    return _TOKEN_PATTERN.findall(text) + [
        (label, state)
        for state, pattern in _VERSION_1_PATTERNS.items()
        for label in pattern.findall(text)
    ]


def read_verdicts(path: Path) -> Iterator[tuple[str, str]]:
    """Yield the label and the state of each verdict saved in the notebook at `path`."""
    for cell in json.loads(path.read_bytes())["cells"]:
        for output in cell.get("outputs", []):
            yield from parse_verdicts(output)
