"""A scene: all that the browser needs to replay a lab without asking Python anything."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.checks import Array
from .palette import HEAT


class By:
    """An array whose leading axes the browser picks: "frame", "node", "link" or "packet".

    With a `table`, the entries are indices into it. Text is turned into such a table.
    Numbers travel with seven digits, unless they must be `exact`, as dates must.
    """

    def __init__(
        self, values: ArrayLike, *axes: str, table: Sequence[Any] | None = None, exact: bool = False
    ) -> None:
        self.values, self.axes, self.table, self.exact = np.asarray(values), axes, table, exact
        if self.values.dtype.kind == "U":
            words, indices = np.unique(self.values, return_inverse=True)
            self.values, self.table = indices.reshape(self.values.shape), words.tolist()


@dataclass
class Timeline:
    """The player: its frames, and what the counter and the caption say at each."""

    frames: int = 1
    counter: By | None = None  # None hides the player
    caption: By | str = ""
    seconds: float = 1.0  # for one frame at normal speed
    open_at_end: bool = False
    stays: str = ""  # why a new run leaves the player where it is; without a reason, it rewinds
    follows: bool = False  # the student adds the frames, so the player goes to the newest


@dataclass
class Key:
    """One entry of a legend. In its label, {holder} is the selected node or the open packet."""

    kind: str
    label: str
    colour: str | None = None
    style: str | None = None
    colours: Sequence[str] = ()
    ends: Sequence[str] = ()
    dash: str = "solid"
    marker: str | None = None
    when: By | bool = True  # by frame, for a key that would give something away


@dataclass
class Packets:
    """Packet i travels from `sender[i]` to `receiver[i]` between frames `start[i]` and `end[i]`.

    Opened, it shows its `note`, its `contents`, and how often it `carries` each node's reading.
    These may go by "packet", or by the "frame" and the "node" at which it sets out.
    """

    start: Array
    end: Array
    sender: Array
    receiver: Array
    kind: Array  # indices into `kinds`
    kinds: Sequence[str] = ("message", "token", "ack", "lost")
    note: By | str = ""
    contents: Sequence[Quantity] = ()
    carries: By | None = None

    @classmethod
    def of(cls, rows: ArrayLike, **inside: Any) -> Packets:
        """From rows of (start, end, sender, receiver, kind)."""
        start, end, sender, receiver, kind = np.array(rows, dtype=int).reshape(-1, 5).T
        return cls(start, end, sender, receiver, kind, **inside)

    @classmethod
    def each_round(cls, senders: Array, receivers: Array, rounds: int, **inside: Any) -> Packets:
        start = np.repeat(np.arange(rounds), len(senders))
        ends = np.tile(senders, rounds), np.tile(receivers, rounds)
        return cls(start, start + 1, *ends, np.zeros_like(start), **inside)


@dataclass
class Overlay:
    """A mark on the drawing or in a `World`, in its coordinates. `kind` and its `data`:

    "star", "dot", "cross" (centre); "circle" (centre, radius); "ellipse" (mean, cov);
    "path" (points); "trail" (points, one a frame); "segment" (start, end);
    "reading" (centre, and the direction `along` which it says nothing, or zeros);
    "cloud" (points, and the cov of an ellipse about `mean` or 0 that tells inside from outside);
    "bar" (x, low, high, breadth); "level" (x, y, breadth); "arrow" (start, end);
    "bell" (mean, variance).
    """

    kind: str
    data: dict[str, Any]
    colour: str
    dashed: bool = False
    _: KW_ONLY
    label: str = ""  # in the legend
    each: bool = False  # drawn for every node, not just for the selected one
    named: bool = False  # with `each`: tagged with the nodes' names, the selected one standing out
    dotted: bool = False
    shade: float = 0.0  # the opacity of its inside
    width: float = 1.0  # of its line, or the size of its marker
    ghost: str = ""  # with this name, a faint copy shows where it was before a change
    veiled: bool = False


@dataclass
class Handle:
    """A point of a `World` with two axes. Dragging it calls the lab's `_on_drag(name, pos)`."""

    name: str
    label: str
    place: Sequence[float]
    nudge: Sequence[float]  # how far an arrow key moves it, across and up
    colour: str = ""  # to tell it from others; yellow otherwise


@dataclass
class World:
    """The main picture: the thing estimated. `view` is its left, bottom, right and top.

    It is a plane with a scale bar in `unit`s, unless it has an upright `axis` with this label.
    With `columns`, node i stands at x = i. In the title, {holder} stands for the selected node.
    With a label `across` as well as an `axis`, it has two axes, and can have `handles`.
    """

    title: str
    view: Sequence[float]
    marks: Sequence[Overlay]
    unit: str = "m"
    axis: str = ""
    columns: bool = False
    readout: Quantity | None = None  # a length, shown beside the title
    across: str = ""
    handles: Sequence[Handle] = ()
    hint: str = ""  # how to use the handles
    numbers: Sequence[tuple[str, Sequence[Quantity]]] = ()  # titled groups, beside the picture


@dataclass
class Look:
    """How the drawing looks at each frame. Links are in the order of `graph.edges`."""

    fill: By | None = None
    badge: By | None = None
    digits: int = 2
    ticked: By | None = None
    idle: By | None = None
    measures: By | None = None
    link_style: By | str = "plain"
    packets: Packets | None = None
    legend: Sequence[Key] = ()
    first_selected: int = 0
    overlays: Sequence[Overlay] = ()
    handles: Sequence[Sequence[float]] = ()  # points to drag
    # Arrows that call `_on_send`, on show from `start` to `end`. Those of kind 1 are greyed.
    offers: Packets | None = None
    title: str = "The network"


@dataclass
class Quantity:
    """A labelled number, vector, matrix or text in the inspector or in a packet."""

    label: str | By
    value: Any
    digits: int = 2


@dataclass
class Outbox:
    senders: Array
    receivers: Array
    quantities: Sequence[Quantity]


@dataclass
class Inspector:
    """The panel about the selected node: titled lines of quantities, and what it sends next."""

    lines: Sequence[tuple[str, Sequence[Quantity]]] = ()
    outbox: Outbox | None = None


@dataclass
class Holdings:
    """Lets the browser count whose readings a node holds. With `echoes`, messages come back."""

    senders: Array
    receivers: Array
    reverse: Array
    sensing: Array
    echoes: bool = False


@dataclass
class Table:
    """Shown under the plots. A cell is text, a number, or a `By` that follows the player."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    is_verdict: bool = False  # then its figures wait for the end of the run


@dataclass
class Scene:
    """All that a lab shows, for every frame. `warning` marks the `status` line as one.

    With a `world` or a main plot, the other plots, the table and the inspector go behind Details.
    The `verdict` is shown once the run has been seen. It ends the status line, unless the `status`
    already holds it. With a `veil`, that caption stands in for the first frame's results until the
    student has guessed. `facts` stay in Python, as `lab.facts`, for the questions.
    """

    timeline: Timeline = field(default_factory=Timeline)
    look: Look = field(default_factory=Look)
    plots: Sequence[Any] = ()
    inspector: Inspector = field(default_factory=Inspector)
    holdings: Holdings | By | None = None  # or the counts themselves, by frame and node
    table: Table | None = None
    status: str = ""
    warning: bool = False
    notes: Sequence[str] = ()
    world: World | None = None
    verdict: str = ""
    veil: str = ""
    facts: Any = None


def counter(noun: str, labels: Sequence[Any], total: bool = True) -> By:
    """Such as "Round 3 of 8", for each frame. Leave out a `total` that gives an answer away."""
    return By([f"{noun} {label}" + f" of {labels[-1]}" * total for label in labels], "frame")


def heat(values: Array, low: float, high: float, shades: int = len(HEAT)) -> Array:
    """Indices into a palette. What is not a number counts as hottest."""
    share = np.nan_to_num((values - low) / ((high - low) or 1.0), nan=1.0).clip(0, 1)
    return np.rint(share * (shades - 1)).astype(int)
