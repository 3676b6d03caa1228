"""Letting go of the labs that a cell made when it last ran. The kernel would keep them for ever."""

import gc
import sys
from functools import cache
from typing import Any, Protocol


class Releasable(Protocol):
    def let_go(self) -> None: ...


def note(lab: Releasable) -> None:
    """The cell that is running has made or shown this lab."""
    if "IPython" in sys.modules and (shell := sys.modules["IPython"].get_ipython()) is not None:
        _keeper(shell).fresh.append(lab)


@cache
def _keeper(shell: Any) -> Keeper:
    return Keeper(shell)


class Keeper:
    """A lab is kept while a cell's last run made or showed it, or while a variable names it."""

    def __init__(self, shell: Any) -> None:
        self.fresh: list[Releasable] = []
        self._shell = shell
        self._by_cell: dict[str, list[Releasable]] = {}
        self._spare: list[Releasable] = []
        shell.events.register("pre_run_cell", lambda _: self.fresh.clear())
        shell.events.register("post_run_cell", self._after_cell)

    def _after_cell(self, result: Any) -> None:
        if result is None or result.info is None:
            return
        cell = result.info.cell_id or result.info.raw_cell
        self._spare += self._by_cell.pop(cell, [])
        if self.fresh:
            self._by_cell[cell], self.fresh = self.fresh, []
        if self._spare and self._release():
            gc.collect()  # a widget refers to itself, and until it goes it follows its drawing

    def _release(self) -> bool:
        shown = {id(lab) for labs in self._by_cell.values() for lab in labs}
        named = {id(v) for name, v in self._shell.user_ns.items() if not _is_output_name(name)}
        spare = {id(lab): lab for lab in self._spare if id(lab) not in shown}
        self._spare = [spare.pop(key) for key in spare.keys() & named]
        for lab in spare.values():
            lab.let_go()
        shell = self._shell
        for store in (shell.user_ns, shell.user_ns_hidden, shell.user_ns.get("Out", {})):
            for name in [name for name, value in store.items() if id(value) in spare]:
                del store[name]
        for name in ("_", "__", "___"):
            if id(getattr(shell.displayhook, name, None)) in spare:
                setattr(shell.displayhook, name, "")
        return bool(spare)


def _is_output_name(name: str) -> bool:
    """IPython's names for earlier outputs: _, __, ___, _1, _2 and so on."""
    return name.startswith("_") and not name.strip("_0123456789")
