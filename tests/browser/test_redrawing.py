"""The view keeps its elements from scene to scene, and must look as if it had been drawn afresh."""

from playwright.sync_api import expect

import dkflab as dk
from dkflab import labs
from tests.browser.test_offline_pages import stored

PICTURE = """(root) => {
    const parts = root.querySelectorAll(".dkf-canvas svg *, .dkf-marks *, .dkf-tags *");
    const said = (part) => [...part.attributes].flatMap((a) => (a.value ? `${a.name}=${a.value}` : []));
    return [...parts].map((part) => [part.tagName, part.textContent, said(part).sort()]);
}"""


def test_an_edited_lab_looks_like_one_that_began_that_way(open_notebook):
    notebook = open_notebook("lab = labs.DMLELab('mixed loops').asking()\nlab", "'again'")
    edited = notebook.lab("DMLELab")
    edited.canvas.focus()
    edited.key("ArrowDown", "Delete", "n", "i", "End")
    for code in (
        "setattr(lab, 'graph', dk.graphs.random_geometric(40, 90, 0))",
        "setattr(lab, 'graph', nx.relabel_nodes(dk.graphs.ring(5), lambda k: f'mote {k}'))",
        "lab.drawing.remove_node('mote 1')",
        "lab.drawing.toggle('mote 3')",
    ):
        notebook.python(code)
    expect(edited.root.locator(".dkf-node.dkf-idle")).to_have_count(1)
    notebook.page.evaluate(
        """() => {
            const { content } = jupyterapp.shell.currentWidget;
            content.widgets[(content.activeCellIndex = 2)].model.sharedModel.setSource("lab  # again");
        }"""
    )
    notebook.command("notebook:run-cell")
    pictures = []
    for cell in ("again", "DMLELab"):  # the new view first, as it scrolls to itself when it comes
        view = notebook.lab(cell)
        view.click("mote 2")
        expect(view.canvas.locator(".dkf-node.dkf-selected")).to_have_attribute(
            "data-name", "mote 2"
        )
        view.key("Home", "ArrowRight")
        pictures.append(view.root.evaluate(PICTURE))
    assert pictures[0] == pictures[1] and len(pictures[0]) > 40


def test_a_swarm_of_messages_can_still_be_opened(page, tmp_path):
    view = stored(page, labs.TokenLab(dk.graphs.random_geometric(80, 300, 0)).asking(), tmp_path)
    view.press("Step")
    expect(view.canvas.locator(".dkf-swarm")).to_have_attribute("data-count", "600")
    view.canvas.press("p")
    expect(view.letter).to_contain_text("Message 0 →")
    expect(view.letter).to_contain_text("that of node 0.")
    expect(view.canvas.locator(".dkf-opened")).to_be_visible()
