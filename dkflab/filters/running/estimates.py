"""What the filters return."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Array, Node, counted
from ..._base.files import PathLike, write_whole

if TYPE_CHECKING:
    import pandas as pd

SCALAR_BITS = 64


@dataclass(frozen=True, repr=False, eq=False)
class Estimates:
    """Every node's posterior at every step, and what it cost. The arrays are read-only.

    If the data has runs, every array has a leading axis of runs.
    """

    name: str
    nodes: tuple[Node, ...]
    times: Any  # a label for each step
    mean: Array  # (steps, nodes, n)
    cov: Array  # (steps, nodes, n, n), as the filter reports it
    traffic: Array  # (steps, nodes): scalars sent
    rounds: Array  # (steps,): rounds of messages
    setup_traffic: Array  # (steps, nodes): scalars sent to build a tree, apart from `traffic`
    notes: tuple[str, ...]  # what the run warned about
    angles: tuple[int, ...] = field(default=(), kw_only=True)  # the states that wrap
    declared_bits: Array | None = field(default=None, kw_only=True)

    @property
    def bits(self) -> Array:
        """`traffic` in bits: 64 a scalar, unless a `NodeFilter` declared a message's size."""
        return SCALAR_BITS * self.traffic if self.declared_bits is None else self.declared_bits

    def to_frame(self) -> pd.DataFrame:
        """A row for each (run,) time and node, with `mean_k` and `std_k` for every state k."""
        import pandas as pd

        n, nodes = self.mean.shape[-1], pd.Index(self.nodes, tupleize_cols=False)
        axes = {"run": range(len(self.mean))} if self.mean.ndim == 4 else {}
        rows = pd.MultiIndex.from_product(
            [*axes.values(), range(len(self.times)), range(len(nodes))]
        )
        labels = {name: rows.get_level_values(0) for name in axes} | {
            "time": pd.Index(self.times).take(rows.get_level_values(-2)),
            "node": nodes.take(rows.get_level_values(-1)),
        }
        std = np.sqrt(np.diagonal(self.cov, axis1=-2, axis2=-1).clip(0))
        parts = {"mean": self.mean.reshape(-1, n), "std": std.reshape(-1, n)}
        values = {f"{name}_{k}": part[:, k] for name, part in parts.items() for k in range(n)}
        return pd.DataFrame(labels | values)

    def to_csv(self, path: PathLike) -> None:
        """Save `to_frame()`, whole or not at all, in a form that is safe to open in a spreadsheet."""
        write_whole(path, spreadsheet_text(self.to_frame()).encode())

    def __repr__(self) -> str:
        nouns = ("run", "step", "node", "state")[-self.mean.ndim :]
        sizes = map(counted, self.mean.shape, nouns, strict=True)
        return f"Estimates({self.name}: {', '.join(sizes)})"


@dataclass(frozen=True, repr=False, eq=False)
class InputEstimates(Estimates):
    """`input[t]` estimates the input applied at step t − 1, so `input[0]` is NaN."""

    input: Array  # (steps, nodes, p)


@dataclass(frozen=True, repr=False, eq=False)
class BlockEstimates:
    """What `Interlaced` returns. If the data has runs, every array has a leading axis of runs."""

    name: str
    nodes: tuple[Node, ...]
    mean: Array  # (steps, n): each state as its own node estimates it
    bound: dict[Node, Array]  # (steps, nᵢ, nᵢ): never below the node's true error covariance
    traffic: Array  # (steps, nodes)
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"BlockEstimates({self.name}: {counted(len(self.bound), 'block')})"


def spreadsheet_text(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def as_text(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    words = {
        name: column.map(as_text) for name, column in table.items() if column.dtype.kind == "O"
    }
    # The mark tells Excel that this is UTF-8, and the quotes keep a name in one cell.
    return "\ufeff" + table.assign(**words).to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)


def notes_of(results: Mapping[str, Estimates]) -> list[str]:
    """What these results have to say, each sentence once."""
    return list(dict.fromkeys(note for result in results.values() for note in result.notes))
