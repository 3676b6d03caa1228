"""A notebook that has been run, as a page to read."""

import re
from html import escape
from typing import Any

from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

from ..labs.kit import offline
from .chapters import tags

_NOTE = "This is a copy for reading. The labs replay and ask; to edit them or check exercises,"
_HOW_TO_RUN = re.compile(r"\*Run the cells with .*\*|\*\*Click the grey cell .*only a picture\. ")


class _Renderer(IPythonRenderer):
    """Leaves TeX in marked elements, for the page's script to typeset, and lists the sections."""

    def __init__(self) -> None:
        super().__init__(escape=False)
        self.sections: list[tuple[int, str, str]] = []

    def inline_math(self, body: str) -> str:
        return f'<span class="math">{escape(body)}</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="math display">{escape(body)}</span>'

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        plain = re.sub(r"<[^>]*>", "", text)
        anchor = plain.replace(" ", "-").replace('"', "&quot;")  # as Jupyter makes it
        while any(anchor == taken for _, taken, _ in self.sections):
            anchor += "-"
        self.sections.append((level, anchor, re.sub(r"</?a\b[^>]*>", "", text)))
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'


def body(notebook: NotebookNode, run_link: str) -> str:
    renderer, parts = _Renderer(), []
    markdown = MarkdownWithMath(renderer=renderer)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            linked = re.sub(r"\]\(([\w.-]+)\.ipynb", r"](\1.html", _HOW_TO_RUN.sub("", cell.source))
            parts.append(markdown.render(linked))
        elif cell.cell_type == "code" and cell.source and "progress" not in tags(cell):
            parts.append(renderer.block_code(cell.source, "python"))
            if "exercise" not in tags(cell):
                parts += [_output(output) for output in cell.outputs]
    links = "\n".join(
        f'<a class="level-{level}" href="#{anchor}">{text}</a>'
        for level, anchor, text in renderer.sections
        if level <= 3
    )
    text = "\n".join(parts)
    return f"""<nav class="side" aria-label="Contents">
<p class="actions"><a class="button" href="index.html#chapters">All chapters</a>
<a class="button main" href="{run_link}">Run</a></p>
<details><summary>In this chapter</summary>
{links}
</details>
</nav>
<main>
<p><small>{_NOTE} <a href="{run_link}">run the chapter</a>.</small></p>
{text}
</main>"""


def first_lab(notebook: NotebookNode) -> str:
    """The first stored lab that is more than a plot, if there is one."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    stored = (output.get("data", {}).get(offline.MIME_TYPE, "") for output in outputs)
    return next((lab for lab in stored if lab and '"layout": "figure"' not in lab), "")


def _output(output: Any) -> str:
    data = output.get("data", {})
    if offline.MIME_TYPE in data:
        return data[offline.MIME_TYPE]
    if "image/png" in data:
        return f'<img alt="A figure" src="data:image/png;base64,{data["image/png"]}">'
    text = output.get("text") or data.get("text/plain", "")
    return data.get("text/html") or f"<pre>{escape(strip_ansi(text))}</pre>"
