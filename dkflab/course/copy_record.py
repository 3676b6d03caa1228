"""The record, kept in a copy of the course, of each version of each file that it has received."""

import json
from pathlib import Path
from typing import Literal

from .._base.files import write_whole
from .fingerprints import compute_fingerprint
from .fingerprints_v1 import matches_version_1

RECORD_NAME = ".dkflab-copy.json"

type Origin = Literal["course", "work"]  # only a version from the course may be replaced later


class CopyRecord:
    """Maps an origin and a relative path to a list of fingerprints, of version 1 or 2."""

    def __init__(self, directory: Path) -> None:
        self._path = directory / RECORD_NAME
        self._fingerprints: dict[str, dict[str, list[str]]] = {"course": {}, "work": {}}
        self._is_saved = False
        try:
            saved = json.loads(self._path.read_bytes())
            self._fingerprints = {
                origin: {name: list(values) for name, values in saved[origin].items()}
                for origin in self._fingerprints
            }
            self._is_saved = True
        except FileNotFoundError, ValueError, LookupError, TypeError, AttributeError:
            pass  # without a record, more files count as edited, and those are never replaced

    def has_name(self, name: str) -> bool:
        return any(name in names for names in self._fingerprints.values())

    def has_version(self, origin: Origin, name: str, content: bytes, update: bytes = b"") -> bool:
        """Whether `content` was recorded for `name`. `update` is the course's current version."""
        fingerprints = self._fingerprints[origin].get(name, [])
        return compute_fingerprint(content) in fingerprints or matches_version_1(
            content, fingerprints, update
        )

    def add_version(self, origin: Origin, name: str, content: bytes) -> None:
        fingerprints = self._fingerprints[origin].setdefault(name, [])
        if (fingerprint := compute_fingerprint(content)) not in fingerprints:
            fingerprints.append(fingerprint)
            self._is_saved = False

    def save(self) -> None:
        if not self._is_saved:
            write_whole(self._path, json.dumps(self._fingerprints, indent=1).encode())
            self._is_saved = True
