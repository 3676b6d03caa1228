"""Matching notebooks against version 1 fingerprints, which cover cell types and text only.

Everything here describes saved data, and must not follow later changes to the chapters.
"""

import json
import re
from collections.abc import Collection

from .fingerprints import Notebook, compute_fingerprint, compute_hash, parse_notebook

# The version 1 and version 2 fingerprints of each chapter in the last release that wrote version 1.
_RELEASED_FINGERPRINTS = {
    "3eb2424c72c32f0d": "2:1c879d9c6e77d0a5",  # 00-start-here
    "f154fe0aad6cb688": "2:fb9f83a3935857d1",  # 00a-one-number
    "f2b72a58c96cf46f": "2:d25fd59b9482921f",  # 00b-many-numbers
    "415dd236ff78a306": "2:3e20f90a68b25ac3",  # 01-central-filter
    "c11b5910062b59c5": "2:b1b5c197af46fbf0",  # 02-agreeing
    "b1d7356d3e641a08": "2:c82649b1864fbb84",  # 03-dmle-on-trees
    "b8ac961cdbc38cf4": "2:a1f7c986dc0f193f",  # 04-loops-to-trees
    "3abce95ce9add53f": "2:b0544e41231632f9",  # 05-tracking
    "11c8fb2d382d8fe2": "2:6723a03eeeed3bd8",  # 06-bad-radios
    "2fa008d6793ca58d": "2:5c2f9593fa8d73a4",  # 07-fields
    "5e513e925fcec648": "2:7de095b13350362a",  # 08-consensus-filters
    "4e46acf375c47799": "2:d852290a8488fc3c",  # 09-trusting-covariances
    "190e11ca20fdbc3d": "2:9b31e9253585ab62",  # 10-nonlinear-sensors
    "f7fb9de74df4e77d": "2:60c7d64914803bd1",  # 11-interlaced
    "d06798a33f6fbda9": "2:f272c810f9671203",  # 12-unknown-inputs
    "5a1fc68e555d1837": "2:c0e3af2c1a5b22b6",  # 13-arena
    "81f7b2a5eac5e08a": "2:c263675210e0fb95",  # 14-your-own-data
    "f80923bca695dd57": "2:9eb76e598dca1694",  # 15-staying-stable
    "e747957b6de30045": "2:5f4e3abf0720be18",  # 16-fusing-two-estimates
    "e49355906bfbb96d": "2:1a23f788af1a47c0",  # 17-living-with-loops
    "a8121a2903583d2f": "2:28766b5333f06025",  # 18-talking-less
    "e647094f139a5cf0": "2:aa5ce4e49a364ab0",  # 19-sensors-that-lie
    "5c1b977e138302de": "2:ee9c1d40df463f54",  # appendix
}


def is_released_chapter(content: bytes) -> bool:
    """Whether `content` is an unedited chapter of the last release that wrote version 1."""
    return compute_fingerprint(content) in _RELEASED_FINGERPRINTS.values()


def matches_version_1(content: bytes, fingerprints: Collection[str], update: bytes) -> bool:
    """Whether `content` has the text of one of `fingerprints`, and no edits to its metadata.

    The original metadata of a released chapter is known exactly. In any other notebook, such as a
    handout's, metadata counts as original if the text implies it or if `update` also has it.
    """
    if (notebook := parse_notebook(content)) is None:
        return False
    texts = [(cell.cell_type, cell.source) for cell in notebook.cells if cell.source.strip()]
    if (fingerprint := compute_hash(json.dumps(texts).encode())) not in fingerprints:
        return False
    if fingerprint in _RELEASED_FINGERPRINTS:
        return is_released_chapter(content)
    return _has_original_metadata(notebook, parse_notebook(update) or Notebook([], {}))


def _has_original_metadata(notebook: Notebook, update: Notebook) -> bool:
    for key, value in notebook.metadata.items():
        if key != "dkflab" and update.metadata.get(key) != value:
            return False
    previous_source = ""
    for cell in notebook.cells:
        tags = _infer_tags(cell.cell_type, cell.source, previous_source)
        is_implied = cell.metadata == ({"tags": tags} if tags else {}) and not cell.attachments
        is_in_update = any(
            (other.metadata, other.attachments) == (cell.metadata, cell.attachments)
            for other in update.cells
            if other.source == cell.source or (cell.metadata and cell.id and other.id == cell.id)
        )
        if not (is_implied or is_in_update):
            return False
        previous_source = cell.source
    return True


def _infer_tags(cell_type: str, source: str, previous_source: str) -> list[str]:
    """Return the tags that the course gave to a cell with this text."""
    if cell_type != "code":
        summary = re.match(r"<details>\n<summary><b>(Hint|Solution)", source)
        return [summary[1].lower()] if summary else []
    if source.startswith("progress("):
        return ["progress"]
    if not re.search(r"""(?m)^check\(["']|= \.\.\.$""", source):
        return []
    heading = previous_source.rpartition("### Exercise")[2].partition("\n")[0]
    kinds = {"· Deriv": "derivation", "· Investigat": "investigation"}
    return ["exercise", *(tag for prefix, tag in kinds.items() if prefix in heading)]
