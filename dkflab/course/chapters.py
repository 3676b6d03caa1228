"""Where the notebooks are, and reading them."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import nbformat

_PACKAGED = Path(__file__).resolve().parent.parent / "_course"
IN_CHECKOUT = not _PACKAGED.is_dir()
SOURCE = _PACKAGED.parent.parent / "notebooks" if IN_CHECKOUT else _PACKAGED
FIRST_CHAPTER = "00-start-here.ipynb"
NEW = ".new"  # ends the stem of a corrected file that waits beside a student's own
CHECK = r"""check\(["'](\w+\.\w+)["']"""  # captures the exercise's label
FIGURE = re.compile(r"!\[([^]]*)\]\((figures/[^)/\s]+)\)")


def notebooks(folder: Path = SOURCE) -> list[Path]:
    found = [path for path in folder.glob("*.ipynb") if not path.stem.endswith(NEW)]
    if not found:
        below = sorted({str(path.parent) for path in folder.glob("[!.]*/*.ipynb")})[:3]
        hint = f". There are some in {' and '.join(below)}" if below else ""
        raise ValueError(f"There are no notebooks in {folder}{hint}")
    return sorted(found)


def figures(folder: Path = SOURCE) -> list[Path]:
    return sorted(path for path in folder.glob("figures/[!.]*") if path.is_file())


def files(folder: Path = SOURCE) -> list[Path]:
    """The notebooks and their figures, without anything that Jupyter or a lab left beside them."""
    return [*notebooks(folder), *figures(folder)]


def read(path: Path, solutions: bool = True) -> nbformat.NotebookNode:
    import nbformat  # it takes over a second, and starting the course reads no notebook

    try:
        notebook = nbformat.reads(path.read_text("utf-8-sig"), 4)
        cells = [c for c in notebook.cells if solutions or "solution" not in tags(c)]
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} cannot be read as a notebook: {str(error)[:200]}") from None
    notebook.cells = cells
    return notebook


def tags(cell: nbformat.NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def prose(notebook: nbformat.NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def title(notebook: nbformat.NotebookNode) -> str:
    return next((line[2:] for line in prose(notebook).splitlines() if line.startswith("# ")), "")
