"""Labs as HTML that needs neither a kernel nor a network."""

import base64
import json
import os
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from . import assets

STORED_TRAITS = ("scene", "status", "status_level")
# In a kernel that has this variable, a lab shows itself as a stored lab under this type.
EXPORTING, MIME_TYPE = "DKFLAB_EXPORTING", "text/vnd.dkflab.stored-lab"
# Follows every widget. A live one hides it, so it is seen when a notebook is reopened without.
ADVICE = {
    "text/html": "<style>@keyframes dkf-wait { from { opacity: 0; } }</style>"
    '<p class="dkf-advice" style="animation: dkf-wait 3s steps(1)"><b>No lab or plot here?</b> '
    "It is drawn by Python, which has stopped since. "
    "Choose <b>Run ▸ Run All Cells</b> to bring it back.</p>"
}


def is_exporting() -> bool:
    return EXPORTING in os.environ


def stored_lab(states: Sequence[Mapping[str, Any]]) -> str:
    """The element from which the page's script rebuilds a lab with these widget states."""
    text = json.dumps(states, default=lambda buffer: base64.b64encode(buffer).decode())
    # Inside a script element, a "<" in someone's node name could end it.
    safe = text.replace("<", "\\u003c")
    return f'<script type="application/json" class="dkf-scene">{safe}</script>'


def script(mathematics: bool = False) -> str:
    view = assets.bundle("offline.js").replace("export default { initialize, render };", "")
    return f'{assets.bokeh_script(mathematics)}\n(() => {{\n"use strict";\n{view}\n}})();'


def style() -> str:
    return assets.stylesheet("page.css") + assets.stylesheet("lab.css")


def page(title: str, body: str, head: str, foot: str) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>\n{head}\n</head>\n'
        f"<body>\n{body}\n{foot}\n</body>\n</html>\n"
    )


def single_file(title: str, states: Sequence[Mapping[str, Any]]) -> str:
    code = script().replace("</script", "<\\/script")
    return page(title, stored_lab(states), f"<style>{style()}</style>", f"<script>{code}</script>")
