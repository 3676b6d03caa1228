"""Still pictures of labs and plots, for notebooks that are read without a kernel."""

import base64
import io
from contextlib import contextmanager

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from dkflab.labs.kit import offline
from tests.browser.jupyter import QUIET, LabView, find_chromium, watch

WIDTH = 900
NOTE = "This is a still picture. To use the lab, run the cells down to this one with Shift+Enter."
_STORED_NOTE = "This is a replay. To draw or change a setting, run the notebook."
_STYLE = """<style>
    body { max-width: none; padding: 0; --jp-ui-font-family: "DejaVu Sans"; }
    .dkf .still { padding: 0.3em; background: #f0e442; color: #000; text-align: center; }
</style>"""
_MARK_AS_STILL = """(root, note) => {
    root.prepend(Object.assign(document.createElement("p"), { className: "still", textContent: note }));
}"""
# Smoothing differs a little between machines. A changed digit or line differs by far more.
_SAME = 64


@contextmanager
def camera():
    """Gives a function from a stored lab to its picture, as PNG."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield lambda stored: photograph(browser, stored)


def photograph(browser, stored):
    page = browser.new_page(viewport={"width": WIDTH, "height": 900})
    problems = watch(page)
    page.set_content(offline.page("", stored, f"<style>{offline.style()}</style>{_STYLE}", ""))
    page.add_script_tag(content=offline.script().replace(_STORED_NOTE, ""))
    lab = LabView(page.locator(".dkf"))
    lab.wait_for_plots()
    if lab.root.get_attribute("data-layout") != "figure":
        if not lab.question.is_visible():  # then there is no answer to give away
            lab.jump_to_end()
            lab.wait_for_plots()
        lab.root.evaluate(_MARK_AS_STILL, NOTE)
    page.mouse.move(0, 899)
    last, picture = None, lab.root.screenshot()
    while picture != last:  # Bokeh lays a plot out over several frames
        page.wait_for_timeout(150)
        last, picture = picture, lab.root.screenshot()
    page.close()
    assert problems == []
    return packed(Image.open(io.BytesIO(picture)))


def packed(image):
    buffer = io.BytesIO()
    image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(buffer, "PNG", optimize=True)
    return buffer.getvalue()


def look_alike(one, other):
    a, b = (np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int) for png in (one, other))
    return a.shape == b.shape and np.abs(a - b).max() <= _SAME


def newest(picture, old_outputs):
    """The picture as a notebook stores it, or the stored one if nobody could tell them apart."""
    stored = (output.get("data", {}).get("image/png") for output in old_outputs)
    alike = (old for old in stored if old and look_alike(base64.b64decode(old), picture))
    return next(alike, None) or base64.b64encode(picture).decode()
