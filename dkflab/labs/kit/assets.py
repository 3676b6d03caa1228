"""The JavaScript and CSS that the widgets run."""

import re
from functools import cache
from pathlib import Path

import anywidget
from bokeh.util.paths import static_path

STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";$', re.MULTILINE)


def bundle(entry: str) -> str:
    """One module made of `entry` and all it imports, since a widget cannot load a second file.

    The files share one scope there, so their top-level names must differ.
    """
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        source = (STATIC / name).read_text("utf-8")
        for imported in _IMPORT.findall(source):
            if imported not in sources:
                add(imported)
        sources[name] = re.sub(r"(?m)^export (?!default)", "", _IMPORT.sub("", source))

    add(entry)
    return "\n".join(sources.values())


def stylesheet(name: str) -> str:
    return (STATIC / name).read_text("utf-8")


def bokeh_script(mathematics: bool = False) -> str:
    """BokehJS from the installed package, kept apart from any copy that the page has already."""
    names = ["bokeh.min.js"] + ["bokeh-mathjax.min.js"] * mathematics
    library = "\n".join((static_path() / "js" / name).read_text("utf-8") for name in names)
    return f"""
        if (!globalThis.dkflabBokeh) {{
            const scope = {{}};
            (function () {{ {library}\n}}).call(scope);
            globalThis.dkflabBokeh = scope.Bokeh;
            dispatchEvent(new Event("dkflab-bokeh"));
        }}
    """


@cache
def _bokeh_carrier() -> anywidget.AnyWidget:
    class BokehCarrier(anywidget.AnyWidget):
        _esm = bokeh_script() + "export default {};"

    return BokehCarrier()


def send_bokeh() -> None:
    """Send BokehJS once a kernel, as a widget that is never shown and that a reload restores."""
    if _bokeh_carrier().comm is None:
        _bokeh_carrier.cache_clear()
        _bokeh_carrier()
