"""Taking exercises out of their chapter, with the code that they speak of."""

import ast
import re
from dataclasses import dataclass
from itertools import takewhile

from nbformat import NotebookNode

from .chapters import CHECK, tags

_CODE_BLOCK = re.compile(r"(?s)```python\n(.*?)```")


@dataclass
class Extract:
    label: str
    statement: str
    starter: str
    check: ast.Call
    hint: str
    solution: str
    is_derivation: bool

    @property
    def handed_in(self) -> set[str]:
        """The variables that hold the answer."""
        own = {name for line in _parsed(self.starter).body for name in _defined(line)}
        return _names(self.check, ast.Load) & own

    @property
    def code(self) -> str:
        return "\n".join(_CODE_BLOCK.findall(self.solution)).strip()

    @property
    def reasoning(self) -> str:
        unfolded = re.sub(r"</?details>|<summary>.*</summary>", "", self.solution)
        return re.sub(r"\n{3,}", "\n\n", _CODE_BLOCK.sub("", unfolded)).strip()


def extracts(chapter: NotebookNode) -> dict[str, Extract]:
    """Each exercise, by its label. A cell with its text comes before it; a hint and a solution may follow."""
    found, cells = {}, chapter.cells
    for k, cell in enumerate(cells):
        if "exercise" not in tags(cell):
            continue
        starter, _, last = cell.source.strip().rpartition("\n")
        label, lines = re.match(f"{CHECK},", last), _parsed(last).body
        if not (label and lines and isinstance(call := getattr(lines[0], "value", 0), ast.Call)):
            raise ValueError(f'An exercise must end in check("N.k", answer); one ends in {last!r}')
        after = [*takewhile(lambda other: {"hint", "solution"} & {*tags(other)}, cells[k + 1 :])]
        hint, solution = (
            "\n\n".join(other.source for other in after if tag in tags(other))
            for tag in ("hint", "solution")
        )
        text = cells[k - 1].source if k and cells[k - 1].cell_type == "markdown" else ""
        statement = text[max(text.rfind("### Exercise"), 0) :]
        # Links to other chapters would lead nowhere from an assignment's folder.
        statement, hint = (
            re.sub(r"\[([^]]*)\]\([\w.-]+\.ipynb[^)]*\)", r"\1", t) for t in (statement, hint)
        )
        found[label[1]] = Extract(
            label[1], statement, starter.rstrip(), call, hint, solution, "derivation" in tags(cell)
        )
    return found


def background(chapter: NotebookNode, exercises: list[Extract]) -> list[str]:
    """The chapter's first cell, and any function, class or drawing of its that the exercises quote."""
    cells = [c for c in chapter.cells if c.cell_type == "code" and "exercise" not in tags(c)]
    if not cells:
        return []
    first, *later = [cell.source for cell in cells]
    quoted: set[str] = set()
    for exercise in exercises:
        code = " ".join(re.findall(r"`([^`]+)`", exercise.statement + exercise.hint))
        quoted |= {*re.findall(r"(?<![.\w])\w+", code)} - {*re.findall(r"\w+", exercise.starter)}
        if "draw it" in (exercise.statement + exercise.starter).lower():
            quoted.add("drawing")
    needed: set[str] = set()
    kept: list[str] = []
    for code in reversed(later):
        parts: list[str] = []
        for statement in reversed(_parsed(code).body):
            text, names = _text(statement, code), _defined(statement)
            is_tool = isinstance(statement, ast.FunctionDef | ast.ClassDef) or "Drawing(" in text
            if names & needed or (is_tool and names & quoted):
                needed, quoted = (needed - names) | _free(statement), quoted - names
                parts.insert(0, text)
        if parts:  # a drawing is of no use without the lab that edits it
            kept.insert(0, code if "Drawing(" in "".join(parts) else "\n\n\n".join(parts))
    return [first, *kept]


def _parsed(code: str) -> ast.Module:
    try:
        return ast.parse(code)
    except SyntaxError:  # as with IPython's own syntax
        return ast.Module([], [])


def _text(statement: ast.stmt, source: str) -> str:
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    return "\n".join(source.split("\n")[first - 1 : statement.end_lineno])


def _names(tree: ast.AST, use: type) -> set[str]:
    return {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, use)}


def _defined(statement: ast.AST) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {(alias.asname or alias.name).partition(".")[0] for alias in statement.names}
    targets = statement.targets if isinstance(statement, ast.Assign) else []
    return {name for target in targets for name in _names(target, ast.Store)}


def _free(statement: ast.stmt) -> set[str]:
    """The names that a statement needs from those before it."""
    local = {node.arg for node in ast.walk(statement) if isinstance(node, ast.arg)}
    return (
        _names(statement, ast.Load) - local - (_names(statement, ast.Store) - _defined(statement))
    )
