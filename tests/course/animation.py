"""`python -m tests.course.animation` films the first lab for the README."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from dkflab import labs
from tests.browser.jupyter import QUIET, LabView, find_chromium

TARGET = Path(__file__).parents[2] / "docs" / "first-lab.gif"
TICK = 80  # milliseconds of the page's own clock, which only moves when it is told to


def film(page):
    lab, frames = LabView(page.locator(".dkf")), []
    lab.status.evaluate("line => (line.hidden = true)")
    page.clock.pause_at(10_000)

    def hold(milliseconds):
        frames.append((Image.open(io.BytesIO(lab.root.screenshot())).convert("RGB"), milliseconds))

    hold(2000)
    lab.control("Your guess").fill("3")
    hold(700)
    lab.control("Lock in my guess").click()
    hold(900)
    while not lab.control("Next question").count():
        lab.control("Step").click()
        while lab.root.get_attribute("data-moving") == "true":
            page.clock.run_for(TICK)
            hold(TICK)
        hold(700)
    hold(3000)
    return frames


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        labs.DMLELab("mixed tree").asking("rounds", "idle").to_html(
            path := Path(folder, "lab.html")
        )
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        page = browser.new_page(viewport={"width": 920, "height": 700})
        page.clock.install(time=0)
        page.goto(path.as_uri())
        images, durations = zip(*film(page), strict=True)
    # One palette for all, so that each frame stores only what has moved.
    sample = Image.new("RGB", (images[0].width, 2 * images[0].height))
    sample.paste(images[0])
    sample.paste(images[-1], (0, images[0].height))
    palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(TARGET, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
