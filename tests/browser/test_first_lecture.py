import ast
import urllib.error

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import dkflab as dk
from tests.browser.jupyter import Server


def test_jupyter_asks_for_its_token(server):
    stranger = Server(server.folder, server.address.rsplit(":", 1)[1], "wrong")
    with pytest.raises(urllib.error.HTTPError, match="403"):
        stranger.request("/api/contents")


@pytest.mark.usefixtures("with_motion")
def test_the_first_chapter_by_mouse(open_notebook, page):
    notebook = open_notebook("00-start-here.ipynb")
    lab = notebook.lab('"rounds", "idle"')
    assert lab.root.locator("button:visible, input:visible, select:visible").count() <= 13
    expect(lab.status).to_be_empty()
    expect(lab.counter).to_have_text("Round 0")
    central = lab.mark("central filter")
    lab.click("8")
    expect(lab.canvas.locator(".dkf-idle")).to_have_attribute("data-name", "8")
    assert lab.mark("central filter")["width"] > central["width"]
    ghost = lab.world.locator(".dkf-ghosts path").evaluate("path => path.getBBox().width")
    assert ghost == pytest.approx(central["width"], abs=1)
    lab.guess(3)
    for _ in range(3):
        lab.press("Step")
    expect(lab.question).to_contain_text("You guessed 3. Press Step")
    lab.press("Step")
    expect(lab.question).to_contain_text("You guessed 3. The answer is 4.")
    expect(lab.status).to_contain_text("diameter 4")
    for node in range(8):
        assert lab.mark("a node's belief", node) == pytest.approx(lab.mark("central filter"), abs=3)
    lab.press("Next question")
    lab.press("Set it up")
    expect(lab.canvas.locator(".dkf-idle")).to_have_attribute("data-name", "4")
    lab.guess("Same as central")
    lab.step_to_end()
    expect(lab.question).to_contain_text("✓ Right")

    lab = notebook.lab("your own")
    lab.choose("Preset", "empty")
    expect(lab.status).to_contain_text("canvas is empty")
    for place in [(0.15, 0.5), (0.4, 0.2), (0.4, 0.8), (0.65, 0.5)]:
        lab.click(place)
    expect(lab.status).to_contain_text("4 parts")
    for a, b in ["12", "13", "34"]:
        lab.drag(a, b)
    lab.drag("4", (0.85, 0.5))
    lab.press("Idle / active")
    lab.click("2")
    expect(lab.question).to_contain_text("your network of 5 nodes")
    lab.guess(4)
    lab.step_to_end()
    expect(lab.question).to_contain_text("✓ Right: 4.")
    lab.press("Details")
    expect(lab.inspector.locator("[data-heading=Holds]")).to_have_text("the readings of 1, 3, 4, 5")
    expect(lab.inspector.locator("[data-label=ΣU] .dkf-value").first.locator("span")).to_have_text(
        list("4004")
    )

    drawn = notebook.python("dict(drawing.graph.nodes(data=True)), list(drawing.graph.edges)")
    assert ast.literal_eval(drawn)[1] == [(1, 2), (1, 3), (3, 4), (4, 5)]
    notebook.save_and_reload()
    lab = notebook.lab("your own")
    expect(lab.nodes).to_have_count(5)
    expect(lab.canvas.locator(".dkf-idle")).to_have_attribute("data-name", "2")
    lab.press("Skip")
    lab.press("Set it up")
    expect(lab.links).to_have_count(5)
    lab.jump_to_end()
    expect(lab.caption).to_contain_text("Double counting")
    assert lab.mark("a node's belief")["width"] < 0.8 * lab.mark("central filter")["width"]
    lab.press("Reset all")
    expect(lab.nodes).to_have_count(8)
    expect(lab.counter).to_have_text("Round 0")


@pytest.mark.usefixtures("with_motion")
def test_sending_by_hand_opening_a_packet_and_walking_the_token(open_notebook):
    notebook = open_notebook(
        "labs.DMLELab('four nodes').asking('by hand')",
        "labs.TokenLab('four nodes, one loop').asking('by hand')",
    )
    lab = notebook.lab("DMLELab")
    lab.press("Set it up")
    lab.guess(6)
    for move in ["12", "21", "32"]:
        lab.send(*move)
    lab.press("Back")
    lab.press("Back")
    for move in ["32", "42", "21"]:
        lab.send(*move)
    expect(lab.counter).to_have_text("4 messages sent")
    lab.click(lab.canvas.locator(".dkf-message"))
    expect(lab.letter).to_contain_text("Message 2 → 1 carries the readings of 2, 3, 4.")
    expect(lab.letter.locator("[data-label=U] .dkf-value span")).to_have_text(list("3003"))
    lab.send("2", "3")
    lab.click("2")
    lab.key("s", "ArrowDown", "ArrowDown", "s")
    expect(lab.caption).to_contain_text("That took 6 messages; the fewest is 6.")
    expect(lab.question).to_contain_text("✓ Right: 6.")

    lab = notebook.lab("TokenLab")
    lab.press("Set it up")
    lab.guess(8)
    for move in ["43", "32", "21", "12", "24"]:
        lab.send(*move)
    expect(lab.question).to_contain_text("You guessed 8. The answer is 5.")
    expect(lab.canvas.locator(".dkf-removed")).to_have_count(1)


@pytest.mark.usefixtures("with_motion")
def test_curves_stop_at_the_player_and_a_new_run_rewinds_or_says_why_not(open_notebook):
    notebook = open_notebook("labs.DMLELab('tree')", "labs.CovarianceLab('four nodes')")
    lab = notebook.lab("DMLELab").free_play()
    lab.slide("Scrub", 2)
    assert lab.plotted(0, 1)["x"] == [0, 1, 2]
    lab.drag("1", (0.1, 0.9))
    expect(lab.counter).to_have_text("Round 2")
    lab.press("New readings")
    expect(lab.counter).to_have_text("Round 0")
    expect(lab.notice).to_contain_text("starts again")
    lab.press("Show all")
    assert lab.plotted(0, 1)["x"] == list(range(6))
    expect(lab.status).to_contain_text("exact by round 4")

    lab = notebook.lab("CovarianceLab")
    expect(lab.world.locator(".dkf-mark-cloud")).to_have_count(0)
    lab.free_play().jump_to_end()
    central, true = lab.mark("central"), lab.mark("its true 95%")
    lab.slide("Rounds of averaging", 13)
    expect(lab.counter).to_have_text("Step 11 of 11")
    expect(lab.notice).to_contain_text("Not rewound, so that")
    assert lab.mark("central") == pytest.approx(central, abs=0.5)
    assert lab.mark("its true 95%")["width"] < 0.8 * true["width"]


def test_editing_by_mouse_touch_and_file(open_notebook, tmp_path):
    notebook = open_notebook("lab = labs.DMLELab('four nodes')\nlab")
    lab = notebook.lab("DMLELab").free_play()
    lab.press("Select")
    lab.drag("1", (0.2, 0.85))
    assert lab.point("1") == pytest.approx(lab.point((0.2, 0.85)), abs=2)
    lab.slide("noise σ", 2)
    lab.choose("sees", "y")
    sums = lab.inspector.locator("[data-heading=Sums] [data-label=ΣU] .dkf-value span")
    expect(sums).to_have_text([*"000", "0.25"])
    lab.show()
    lab.press("Idle / active")
    lab.page.touchscreen.tap(*lab.point("3"))
    expect(lab.canvas.locator(".dkf-idle")).to_have_count(1)
    lab.press("Draw")
    with lab.page.expect_download() as download:
        lab.press("Save")
    download.value.save_as(saved := tmp_path / "network.json")
    assert dk.read_graph(saved).nodes[1]["noise"] == 2

    lab.press("Erase")
    lab.click_between("2", "4")
    expect(lab.status).to_contain_text("2 parts")
    lab.click("4")
    for button, nodes in [("Undo", 4), ("Redo", 3)]:
        lab.press(button)
        expect(lab.nodes).to_have_count(nodes)
    lab.control("Open file").set_input_files(saved)
    expect(lab.links).to_have_count(3)
    saved.write_text("not a network")
    lab.control("Open file").set_input_files(saved)
    expect(lab.status).to_contain_text("Cannot open network.json: it is not JSON")
    expect(lab.nodes).to_have_count(4)


def test_the_keyboard_works_the_lab_and_leaves_the_notebook_alone(open_notebook):
    notebook = open_notebook("lab = labs.DMLELab('four nodes').asking()\nlab")
    lab = notebook.lab("DMLELab")
    lab.click("1")
    lab.key("d", "d", "x", "n", "l", "ArrowUp", "l", "i", "Shift+ArrowLeft", "ArrowRight")
    expect(lab.counter).to_have_text("Round 1")
    assert notebook.python("list(lab.graph[5]), lab.graph.nodes[4]['active']") == "([4], False)"
    lab.key("Delete")
    expect(lab.nodes).to_have_count(4)
    lab.key("Control+z", "Home", " ")
    expect(lab.counter).to_have_text("Round 4")
    lab.press("Reset all")
    lab.key("d", "d")
    expect(lab.root).to_be_visible()


def test_the_browser_counts_copies_as_the_engine_does_and_names_stay_text(open_notebook):
    name = "<img src=x onerror=alert(1)>"
    notebook = open_notebook(f"labs.DMLELab(nx.complete_graph([{name!r}, *'abc']), cut=False)")
    lab = notebook.lab("DMLELab").free_play()
    lab.slide("Scrub", 3)
    # On K4, walks that never turn back number 1, 3, 6 and 12 for lengths 0 to 3.
    expect(lab.inspector).to_contain_text(f"readings of {name} ×7, a ×5, b ×5, c ×5")
    expect(lab.inspector.locator("[data-label=ΣU] .dkf-value span").first).to_have_text("22")
    expect(lab.root.locator("img")).to_have_count(0)


@pytest.mark.usefixtures("with_motion")
def test_the_kalman_lab(open_notebook):
    lab = open_notebook("01-central-filter.ipynb").lab("KalmanLab")
    lab.click("2")
    lab.click("3")
    prior = lab.mark("the filter's belief")
    lab.jump_to_end()
    expect(lab.status).to_contain_text("no active sensor sees")
    expect(lab.caption).to_contain_text(f"σy = {np.sqrt(9 + 7 * 0.5):.2f}")
    assert lab.mark("the filter's belief")["height"] / prior["height"] == pytest.approx(
        np.sqrt(12.5 / 9), rel=0.02
    )


def test_the_consensus_lab(open_notebook):
    lab = open_notebook("02-agreeing.ipynb").lab("ConsensusLab").free_play()
    lab.press("Step")
    expect(lab.canvas.locator(".dkf-badge")).to_have_text(["11", "10", "8.75", "10.25"])
    lab.press("Draw")
    lab.choose("Preset", "ring")
    expect(lab.table).to_contain_text(f"{nx.algebraic_connectivity(nx.cycle_graph(8)):.3f}")
    lab.choose("Rule", "maximum")
    lab.slide("Scrub", 4)
    expect(lab.caption).to_contain_text("Every node holds the maximum")
