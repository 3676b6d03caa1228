"""The exercises of a notebook, as code that can be run without it."""

import re
from typing import Any, NamedTuple

from dkflab import course


class Exercise(NamedTuple):
    setup: str  # the chapter's first code
    cell: Any
    hint: Any
    solution: Any

    def solved(self, solution=None):
        """Code that ends by setting `verdict`. By default it types in the worked solution."""
        blank, checking = self.cell.source.rsplit("\n", 1)
        if solution is None:
            solution = "\n".join(re.findall(r"```python\n(.*?)```", self.solution.source, re.S))
        setup = self.setup.replace("np.set_printoptions", "dict")
        return f"{setup}\n{blank}\n{solution}\nverdict = {checking}"


def tags(cell):
    return cell.metadata.get("tags", [])


def exercises_in(notebook):
    """Each exercise, by its label."""
    cells = notebook.cells
    setup = next(cell.source for cell in cells if cell.cell_type == "code")
    return {
        re.search(r'check\("([\w.]+)"', cell.source)[1]: Exercise(setup, *cells[k : k + 3])
        for k, cell in enumerate(cells)
        if "exercise" in tags(cell)
    }


def collect_starters():
    """Return what `starters.json` must contain, from the notebooks."""
    return {
        label: {"id": exercise.cell.id, "source": exercise.cell.source}
        for path in sorted(course.SOURCE.glob("[0-9]*.ipynb"))
        for label, exercise in exercises_in(course.read(path)).items()
    }


def verdict_of(code):
    exec(code, scope := {})
    return scope["verdict"]
