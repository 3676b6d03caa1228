"""What a click on the drawing can do."""

from typing import NamedTuple


class Tool(NamedTuple):
    """A button beside the drawing. While it is chosen, the lab shows its `hint`.

    One whose `target` is "packet" is a button on an opened packet instead.
    """

    name: str
    label: str
    hint: str
    target: str = ""  # "link" or "packet", for a tool that the lab itself handles


MOVE = Tool("move", "Select", "Click a node to follow it, or drag it about.")
MOVE_OR_OPEN = MOVE._replace(hint="Click a node to follow it, or a message to open it.")
DRAW = Tool("draw", "Draw", "Click to add a node. Drag from one node to another to link them.")
TOGGLE = Tool("toggle", "Idle / active", "Click a sensor to switch it off or on.")
ONE_WAY = Tool(
    "one_way", "One-way", "Click a link to turn it: one way, the other, or both.", "link"
)
ERASE = Tool("erase", "Erase", "Click a node or a link to remove it.")
