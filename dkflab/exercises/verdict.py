"""What a check says."""

from dataclasses import dataclass
from html import escape
from typing import Any

from .saved_verdicts import format_metadata, format_token

STYLES = {  # the symbol, wording and colour of each state
    "right": ("✓", "is right", "#009e73"),
    "wrong": ("✗", "is not right yet", "#d55e00"),
    "blank": ("○", "is waiting", "#8c8c8c"),
}


@dataclass(frozen=True, repr=False)
class Verdict:
    """`state` is "right", "wrong" or "blank". A verdict is true when it is right."""

    exercise: str
    state: str
    message: str

    def __bool__(self) -> bool:
        return self.state == "right"

    def _format_headline(self) -> str:
        mark, words, _ = STYLES[self.state]
        return f"{mark} Exercise {self.exercise} {words}."

    def __repr__(self) -> str:
        return f"{self._format_headline()} {self.message}"

    def __str__(self) -> str:
        """Printed text has no output metadata, so it ends in a token that `progress` reads."""
        return f"{self!r} {format_token(self.exercise, self.state)}"

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> tuple[dict[str, str], dict[str, Any]]:
        data = {"text/plain": repr(self), "text/html": self._repr_html_()}
        return data, format_metadata(self.exercise, self.state)

    def _repr_html_(self) -> str:
        edge = f"border-left: 4px solid {STYLES[self.state][2]}"
        return (
            f'<div style="{edge}; padding: 4px 10px; white-space: pre-wrap">'
            f"<b>{self._format_headline()}</b> {escape(self.message)}</div>"
        )
