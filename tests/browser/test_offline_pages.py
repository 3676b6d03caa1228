import shutil
import zipfile

import networkx as nx
import pytest
from playwright.sync_api import expect

from dkflab import cli, course, labs
from tests.browser.jupyter import LAPTOP, LabView
from tests.labs.catalogue import EXPORTED, make
from tests.labs.driving import put


@pytest.mark.usefixtures("with_motion")
def test_an_exported_chapter_typesets_plots_and_replays(page, tmp_path):
    source, site = tmp_path / "mine", tmp_path / "site"
    shutil.copytree(course.SOURCE / "figures", source / "figures")
    shutil.copy(course.SOURCE / "03-dmle-on-trees.ipynb", source)
    assert cli.main(["export", str(site), "--source", str(source)]) == 0
    page.goto((site / "index.html").as_uri())
    first = LabView(page.locator(".dkf"))
    page.evaluate("scrollTo(0, 0)")
    expect(first.control("Step")).to_be_in_viewport()
    page.set_viewport_size({"width": 390, "height": 664})
    expect(first.nodes.first).to_be_in_viewport()  # without which nobody could guess
    page.set_viewport_size(LAPTOP)
    first.press("Play")
    expect(first.question).to_contain_text("The answer is node 4.")
    expect(page.locator(".card")).to_contain_text("How can every one of them learn how many")
    page.get_by_label("Run: 3 · DMLE on trees").click()
    expect(page.get_by_text("Download the course")).to_be_in_viewport()
    with zipfile.ZipFile(site / "dkflab-course.zip") as download:
        wheel = page.locator(".command").inner_text().split("./")[1].split()[0]
        assert {wheel, "03-dmle-on-trees.ipynb"} <= set(download.namelist())
    page.wait_for_function("document.querySelector('.card img').naturalWidth > 0")
    page.get_by_label("Read: 3 · DMLE on trees").click()

    contents = page.get_by_label("Contents")
    contents.get_by_text("Exercise 3.4").click()
    expect(page.get_by_role("heading", name="Exercise 3.4")).to_be_in_viewport()
    expect(contents.locator("[aria-current]")).to_contain_text("Exercise 3.4")
    contents.get_by_text("What to remember").click()
    expect(contents.locator("[aria-current]")).to_contain_text("What to remember")

    lab = LabView(page.locator(".dkf").first)
    expect(lab.status).to_contain_text("This is a replay")
    lab.press("Play")
    expect(lab.question).to_contain_text("The answer is node 4.")
    lab.press("Play")
    expect(lab.caption).to_contain_text("Every node equals the central filter")
    expect(lab.root.get_by_label("Erase")).to_have_count(0)
    assert len(LabView(page.locator(".dkf").last).plotted(0, 0)["x"]) == 30
    assert page.locator(".math svg").count() >= page.locator(".math").count() > 50
    expect(page.locator("[data-mjx-error]")).to_have_count(0)
    assert page.locator("img").first.evaluate("image => image.naturalWidth") > 0
    expect(page.get_by_text("Node 2 speaks for everyone")).to_be_hidden()
    page.get_by_text("Solution", exact=True).first.click()
    expect(page.get_by_text("Node 2 speaks for everyone")).to_be_visible()
    expect(page.get_by_text("Shift+Enter")).to_have_count(0)
    expect(page.get_by_text("4 · From loops")).to_have_attribute("href", "04-loops-to-trees.html")
    page.set_viewport_size({"width": 390, "height": 664})
    expect(contents.get_by_text("Exercise 3.4")).to_be_hidden()
    page.wait_for_function("document.documentElement.scrollWidth === 390")


def test_a_lab_saves_as_one_file(page, tmp_path):
    name = "</script><img src=x>"
    labs.TokenLab(nx.cycle_graph([name, "b", "c"])).to_html(path := tmp_path / "lab.html")
    page.goto(path.as_uri())
    lab = LabView(page.locator(".dkf"))
    lab.step_to_end()
    expect(lab.caption).to_contain_text("2 links kept, 1 removed")
    lab.press("Details")
    expect(lab.inspector).to_contain_text(name)
    expect(page.locator("img")).to_have_count(0)
    assert lab.plotted(0, 1)["y"][-1] == 3


# What stands out of its canvas, or on the hint above it.
SPILLS = """(root) => [...root.querySelectorAll(".dkf-canvas, .dkf-sheet")].flatMap((sheet) => {
    const box = sheet.getBoundingClientRect();
    const isOut = ({ left, right, top, bottom, width }) =>
        width > 0 && Math.min(left - box.left, box.right - right, top - box.top, box.bottom - bottom) < -2;
    const parts = sheet.querySelectorAll(".dkf-body, .dkf-labels text, .dkf-handle, .dkf-tag");
    return [...parts].filter((part) => isOut(part.getBoundingClientRect())).map((part) => part.outerHTML);
})"""


def stored(page, lab, folder):
    lab.to_html(path := folder / "lab.html")
    page.goto(path.as_uri())
    return LabView(page.locator(".dkf"))


@pytest.mark.parametrize("kind", EXPORTED)
def test_every_question_is_played_on_a_stored_page_that_also_fits_a_phone(kind, page, tmp_path):
    lab = make(kind)
    view = stored(page, lab, tmp_path)
    for index in range(lab.scene["question"]["count"]):
        answer, question = put(lab, index), lab.scene["question"]
        if view.control("Set it up").count():
            view.press("Set it up")
        expect(view.question).to_contain_text(answer["text"])
        assert not lab.scene["verdict"] or lab.scene["verdict"] not in view.root.inner_text()
        if question["kind"] == "node":
            view.click(
                lab.scene["network"]["names"][
                    lab.scene["network"]["keys"].index(answer["value"][0])
                ]
            )
            view.press("Lock in my guess")
        else:
            view.guess(answer["value"])
        expect(view.question).to_have_attribute("data-phase", "watch")
        view.jump_to_end()
        if view.control("Show the answer").count():
            assert answer["frame"] is None
            view.press("Show the answer")
        expect(view.question).to_contain_text(f"{answer['why']}".strip())
        expect(view.question).to_have_attribute("data-right", "true")
        assert view.root.evaluate(SPILLS) == []
        view.press("Next question" if index + 1 < question["count"] else "Free play")
    view.wait_for_plots()

    page.set_viewport_size({"width": 390, "height": 664})
    view.press("Reset all")
    page.evaluate("scrollTo(0, 0)")
    picture = view.root.locator(
        ".dkf-canvas"
        if lab.scene["layout"] == "wide-network"
        else ".dkf-sheet:visible, .dkf-figure:visible"
    ).first
    for part in (picture, view.control("Step")):
        expect(part).to_be_in_viewport(ratio=0.99, timeout=2000)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.parametrize("size", [(1024, 768), (1920, 1080)])
def test_full_screen_grows_the_type_and_the_lines(size, page, tmp_path):
    view = stored(page, labs.DMLELab("mixed tree"), tmp_path)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    view.press("Details")

    def sizes():
        return view.root.evaluate(
            """(root) => [
                ...[[".dkf-caption", "fontSize"], [".dkf-link", "strokeWidth"],
                    [".dkf-marks [data-label='central filter']", "strokeWidth"]]
                    .map(([part, name]) => parseFloat(getComputedStyle(root.querySelector(part))[name])),
                dkflabBokeh.index.roots[0].model.renderers[1].glyph.line_width.value,
            ]"""
        )

    view.wait_for_plots()
    before = sizes()
    view.press("Full screen")
    page.wait_for_function(
        "document.fullscreenElement && "
        "dkflabBokeh.index.roots[0].model.renderers[1].glyph.line_width.value > 3"
    )
    assert (
        min(after / then for after, then in zip(sizes(), before, strict=True))
        > size[0] / 1000 + 0.05
    )
