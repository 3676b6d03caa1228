"""The first page of a site: a lab to play with, and then every chapter."""

import re
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

from nbformat import NotebookNode

from . import chapters

TITLE = "Distributed Kalman filtering"
PITCH = (
    "Each sensor sees the target badly, and talks only to its neighbours. Can they all learn as "
    "much as the central filter, one computer that hears everything?"
)
DOWNLOAD = "dkflab-course.zip"
RUNNER = "run"  # the folder of a site in which Python runs


@dataclass
class Card:
    """What the front page says of a chapter."""

    notebook: str
    title: str
    part: str
    question: str
    picture: tuple[str, str] | None  # its description, and its path
    has_code: bool

    @property
    def page(self) -> str:
        return f"./{quote(Path(self.notebook).stem)}.html"

    def run_link(self, in_browser: bool) -> str:
        if in_browser:
            return f"{RUNNER}/lab/index.html?path={quote(self.notebook)}"
        return "index.html#run"


def card(path: Path, notebook: NotebookNode) -> Card:
    """The first question in bold and the first diagram, unless the notebook's metadata names others."""
    said = notebook.metadata.get("dkflab", {})
    shown = [c for c in notebook.cells if not {"hint", "solution"} & {*chapters.tags(c)}]
    text = "\n".join(cell.source for cell in shown if cell.cell_type == "markdown")
    figures = chapters.FIGURE.findall(text)
    named = [figure for figure in figures if figure[1] == said.get("picture")]
    return Card(
        path.name,
        chapters.title(notebook) or path.stem,
        said.get("part", ""),
        said.get("question") or next(iter(re.findall(r"\*\*([^*\n]+\?)\*\*", text)), ""),
        next(iter(named or figures), None),
        any(cell.cell_type == "code" for cell in notebook.cells),
    )


def body(cards: list[Card], lab: str, command: str, in_browser: bool) -> str:
    """`lab` is a stored lab, and `command` is what opens the download."""
    first = cards[0]
    start = "Run it in your browser" if in_browser else "Run it on your computer"
    invitation = "<p>Make a guess, and then press <b>Step</b> to find out.</p>" if lab else ""
    parts = "\n".join(
        (f"<h3>{escape(part)}</h3>" if part else "")
        + f'<div class="cards">{"".join(_card(card, in_browser) for card in group)}</div>'
        for part, group in groupby(cards, lambda card: card.part)
    )
    kept = (
        "<p><b>Run</b> needs no install and no account. Python runs in your browser, and your work "
        "is kept there, on this device only. To keep it for good, download it with <b>Your work</b>, "
        "at the top of each chapter that you run.</p>"
    )
    return f"""<header class="hero">
<div><h1>{TITLE}</h1><p>{PITCH}</p></div>
<p class="actions"><a class="button main" href="{first.run_link(in_browser)}">{start}</a>
<a class="button" href="#chapters">See the chapters</a></p>
</header>
<main>
<section class="first-lab" aria-label="The first lab">{invitation}{lab}</section>
<h2 id="chapters">The chapters</h2>
<p>You need matrices, basic probability and some NumPy, but no Kalman filter. <b>Read</b> a chapter,
and its labs replay and ask. <b>Run</b> it, and you can also draw your own networks, change the code,
and have your answers checked.</p>
{kept if in_browser else ""}
{parts}
<h2 id="run">Run it on your computer</h2>
<p><a href="{DOWNLOAD}" download>Download the course</a> and unpack it. With Python 3.14 or later,
run this in its folder. It opens the chapters in JupyterLab.</p>
<pre class="command">{escape(command)}</pre>
</main>"""


def _card(card: Card, in_browser: bool) -> str:
    title, picture = escape(card.title), ""
    if card.picture:
        description, path = card.picture
        image = f'<img loading="lazy" src="{escape(path)}" alt="{escape(description)}">'
        picture = f'<a class="picture" href="{card.page}" tabindex="-1">{image}</a>'
    links = {"Read": card.page} | ({"Run": card.run_link(in_browser)} if card.has_code else {})
    buttons = "".join(
        f'<a class="button" href="{link}" aria-label="{verb}: {title}">{verb}</a>'
        for verb, link in links.items()
    )
    return (
        f'<article class="card">{picture}<h4><a href="{card.page}">{title}</a></h4>'
        f'<p>{escape(card.question)}</p><p class="actions">{buttons}</p></article>\n'
    )
