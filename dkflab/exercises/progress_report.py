"""The table of exercise states that `progress` returns."""

from dataclasses import dataclass
from html import escape

from .verdict import STYLES

_STATE_LABELS = {"right": "passed", "wrong": "not right yet", "blank": "waiting"}


@dataclass(frozen=True, repr=False)
class Progress:
    """`states` maps each label to "right", "wrong" or "blank". `unread` names damaged notebooks."""

    states: dict[str, str]
    unread: tuple[str, ...] = ()

    @property
    def passed(self) -> list[str]:
        return [label for label, state in self.states.items() if state == "right"]

    def _get_rows(self) -> list[tuple[str, str, dict[str, str]]]:
        chapters: dict[str, dict[str, str]] = {}
        for label, state in self.states.items():
            chapters.setdefault(label.partition(".")[0], {})[label] = state
        return [
            (f"Chapter {name}", f"{[*states.values()].count('right')} of {len(states)}", states)
            for name, states in chapters.items()
        ]

    def _format_summary(self) -> str:
        unread = f" Could not read {', '.join(self.unread)}." if self.unread else ""
        return f"You have passed {len(self.passed)} of {len(self.states)} exercises.{unread}"

    def __repr__(self) -> str:
        lines = [self._format_summary()]
        for name, count, states in self._get_rows():
            lists = [
                f"{_STATE_LABELS[kind]}: {' '.join(labels)}"
                for kind in ("right", "wrong")
                if (labels := [label for label, state in states.items() if state == kind])
            ]
            lines.append(f"{name:<11} {count:>8}   {'; '.join(lists)}".rstrip())
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<div style="margin: 4px 0"><span style="display: inline-block; width: 11.5em">'
            f"{name}: {count}</span>{' '.join(_render_badge(*item) for item in states.items())}</div>"
            for name, count, states in self._get_rows()
        )
        legend = " · ".join(f"{STYLES[state][0]} {words}" for state, words in _STATE_LABELS.items())
        advice = "Run this cell again to bring it up to date."
        return f"<div><b>{escape(self._format_summary())}</b> {advice}{rows}{legend}</div>"


def _render_badge(label: str, state: str) -> str:
    mark, _, colour = STYLES[state]
    fill = "transparent" if state == "blank" else f"{colour}33"
    style = f"border: 1px solid {colour}; border-radius: 4px; background: {fill}; padding: 0 5px"
    return f'<span style="{style}; display: inline-block; margin: 1px 0">{mark} {label}</span>'
