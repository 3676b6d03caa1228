"""How much a file may hold. Each limit is checked before the memory for it is taken."""

import zipfile
from collections.abc import Iterator
from typing import IO

MAX_FILE_BYTES = MAX_UNPACKED_BYTES = 50 * 2**20
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 1_000_000, 20_000, 5_000_000
MAX_NODES, MAX_LINKS = 20_000, 200_000
# Values and tags of JSON, GML and XML take several times the memory of a table's cells.
MAX_ITEMS, MAX_DEPTH = 2_000_000, 100
MAX_DOT_WORDS = 100_000  # pydot takes about half a minute over so many


def at_most(count: int, limit: int, things: str, advice: str = "") -> None:
    if count > limit:
        fault = f"it comes to {count:,} {things} or more, and the limit is {limit:,}"
        raise ValueError(f"{fault}. {advice}" if advice else fault)


def check_table(rows: int, columns: int, advice: str = "") -> None:
    at_most(rows, MAX_ROWS, "rows", advice)
    at_most(columns, MAX_COLUMNS, "columns", advice)
    at_most(rows * columns, MAX_CELLS, "cells", advice)


def check_network(nodes: int, links: int, advice: str = "") -> None:
    """Before the links are merged, pass half their count: each may be listed both ways."""
    at_most(nodes, MAX_NODES, "nodes")
    at_most(links, MAX_LINKS, "links", advice)


def unzipped(file: IO[bytes]) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(file) as archive:
        size = sum(part.file_size for part in archive.infolist())
        at_most(size, MAX_UNPACKED_BYTES, "bytes when unpacked", "Save the table as CSV")
        for part in archive.infolist():  # each is read no further, whatever it really holds
            yield part.filename, archive.open(part).read(part.file_size)
