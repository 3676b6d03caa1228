"""The course as a static site that opens offline."""

import os
import warnings
from collections.abc import Iterator
from html import escape
from pathlib import Path

import nbformat
import zmq
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from pygments.formatters import HtmlFormatter

from .._base.files import write_whole
from ..labs.kit import offline
from . import chapter_page, chapters, front_page, handout, wheels
from .starters import for_a_site

STATIC = Path(__file__).parent / "static"
MARK = "<!-- Exported by dkflab -->"
_HEAD = f'{MARK}\n<link rel="stylesheet" href="dkflab.css">'


def is_ours(page: Path) -> bool:
    return page.is_file() and MARK in page.read_text("utf-8", "replace")


def check_room(source: Path, target: Path) -> None:
    """Refuse a folder in which a site would replace something that is not an earlier site."""
    index = target / "index.html"
    pages = [target / f"{path.stem}.html" for path in chapters.notebooks(source)]
    if index in pages:
        raise ValueError("A notebook named index would take the front page's place. Rename it")
    in_the_way = [page for page in [*pages, index] if page.exists() and not is_ours(page)]
    if (download := target / front_page.DOWNLOAD).exists() and not index.exists():
        in_the_way.append(download)
    if not any(map(is_ours, pages)):
        for figure in chapters.figures(source):
            path = target / "figures" / figure.name
            if path.is_file() and path.read_bytes() != figure.read_bytes():
                in_the_way.append(path)
    if in_the_way:
        raise ValueError(f"{in_the_way[0]} is not from an earlier export, and would be overwritten")


def export(
    source: Path, target: Path, solutions: bool = True, *, in_browser: bool = False
) -> Iterator[Path]:
    """Run each notebook in `source`, and yield its page in `target` once it is written.

    With `in_browser`, the pages link to the part of the site that runs Python.
    """
    check_room(source, target)
    if not (solutions or in_browser) and is_ours(target / front_page.RUNNER / "lab/index.html"):
        raise ValueError(f"{target} is from dkflab lite, and its notebooks may have solutions")
    _write_assets(source, target)
    cards, lab = [], ""
    for path in chapters.notebooks(source):
        notebook = for_a_site(path, solutions)
        run_for_export(notebook, path)
        cards.append(card := front_page.card(path, notebook))
        lab = lab or chapter_page.first_lab(notebook)
        body = chapter_page.body(notebook, card.run_link(in_browser))
        page = offline.page(card.title, body, _HEAD, '<script src="dkflab.js"></script>')
        write_whole(target / f"{path.stem}.html", page.encode())
        yield target / f"{path.stem}.html"
    download = handout.contents(source, solutions)
    body = front_page.body(cards, lab, handout.command(download), in_browser)
    head = f'{_HEAD}\n<meta name="description" content="{escape(front_page.PITCH)}">'
    scripts = '<script src="dkflab-front.js"></script>'
    if in_browser:
        scripts += f"<script>{(STATIC / 'continue.js').read_text('utf-8')}</script>"
    page = offline.page(front_page.TITLE, body, head, scripts)
    write_whole(target / "index.html", page.encode())
    write_whole(target / front_page.DOWNLOAD, wheels.zipped(download))
    yield target / "index.html"


def _write_assets(source: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    style, script = ((STATIC / name).read_text("utf-8") for name in ("site.css", "contents.js"))
    highlighting = HtmlFormatter().get_style_defs(".highlight")
    write_whole(target / "dkflab.css", (highlighting + offline.style() + style).encode())
    write_whole(target / "dkflab.js", f"{script}\n{offline.script(mathematics=True)}".encode())
    write_whole(target / "dkflab-front.js", offline.script().encode())  # half the size
    for figure in chapters.figures(source):
        (target / "figures").mkdir(exist_ok=True)
        write_whole(target / "figures" / figure.name, figure.read_bytes())


def run_for_export(notebook: nbformat.NotebookNode, path: Path) -> None:
    """Run it in its folder. Each lab's output is then a stored lab, and not a widget."""
    if notebook.metadata.get("kernelspec", {}).get("name") == "python":  # saved in the browser
        notebook.metadata.kernelspec.name = "python3"
    client = NotebookClient(
        notebook,
        coalesce_streams=True,
        record_timing=False,
        store_widget_state=False,
    )
    # Without this, the kernel warns for each chapter that its output could be overheard.
    if zmq.has("curve"):
        client.config.KernelManager.transport_encryption = "auto"
    try:
        with warnings.catch_warnings():
            # On Windows, ZeroMQ works round the default event loop, and says so.
            warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)
            client.execute(cwd=str(path.parent), env=os.environ | {offline.EXPORTING: "1"})
    except CellExecutionError as error:
        raise ValueError(f"A cell of {path.name} failed: {error.ename}: {error.evalue}") from None
