"""Every lab after the first lecture, worked with the mouse in one real JupyterLab."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect


def cell(lab, row, column):
    return lab.table.locator("tbody tr", has_text=row).first.locator("td").nth(column)


@pytest.mark.usefixtures("with_motion")
def test_tracking_radio_and_fields(open_notebook):
    notebook = open_notebook(
        "labs.TrackingLab()", "labs.RadioLab('four nodes')", "labs.FieldLab()", "labs.WeatherLab()"
    )
    lab = notebook.lab("TrackingLab").free_play()
    lab.press("Show all")
    lab.slide("Scrub", 17)
    far_node = lab.canvas.locator('.dkf-node[data-name="36"]')
    expect(far_node).not_to_contain_class("dkf-light")
    lab.drag(lab.canvas.locator(".dkf-handle").nth(2), "36")
    lab.slide("Scrub", 17)
    expect(far_node).to_contain_class("dkf-light")
    expect(cell(lab, "DMLE", 3)).to_have_text("24,192")
    np.testing.assert_allclose(lab.plotted(0, 1)["y"], lab.plotted(0, 2)["y"], rtol=1e-5)
    lab.press("Draw")
    lab.press("Erase")
    lab.click("48")
    expect(lab.nodes).to_have_count(48)

    lab = notebook.lab("RadioLab").free_play()
    expect(cell(lab, "?", 0)).to_be_visible()
    lab.press("Show all")
    expect(cell(lab, "round", 0)).to_have_text("2 rounds")
    lab.slide("Scrub", 1)
    (x1, y), (x2, _) = lab.point("1"), lab.point("2")
    lab.page.mouse.click(x1 + 0.66 * (x2 - x1), y + 6)
    expect(lab.letter).to_contain_text("Message 1 → 2 carries the reading of 1.")
    lab.press("Drop")
    expect(lab.canvas.locator(".dkf-lost")).to_have_attribute("data-count", "1")
    expect(cell(lab, "round", 0)).to_have_text("4 rounds")
    lab.press("Cut")
    lab.click_between("2", "3")
    expect(lab.status).to_contain_text("without agreeing")
    assert lab.plotted(1, 0)["y"][0] > 10 * lab.plotted(1, 0)["y"][-1]
    lab.press("Undo my meddling")
    expect(cell(lab, "round", 0)).to_have_text("2 rounds")
    lab.click("1")
    lab.key("PageDown", "p")
    lab.control("Drop").press("Enter")
    expect(cell(lab, "round", 0)).to_have_text("4 rounds")

    lab = notebook.lab("FieldLab").free_play()
    noise, blur = (float(cell(lab, "Regional", k).inner_text()) for k in (2, 3))
    assert noise == pytest.approx(0.3 / np.sqrt(41), rel=0.15) and blur > 0.02
    assert float(cell(lab, "central", 1).inner_text()) < np.hypot(noise, blur)
    lab.slide("Radius r", 0)
    assert float(cell(lab, "Regional", 2).inner_text()) == pytest.approx(0.3, rel=0.03)
    lab.wait_for_plots()

    lab = notebook.lab("WeatherLab").free_play()
    lab.press("Show all")
    lab.slide("Radius r", 0)
    expect(lab.status).to_contain_text("28 hidden stations are estimated to 3.84 °C")
    lab.press("Hide / show")
    lab.click("Tallahassee")
    expect(lab.status).to_contain_text("29 hidden stations")


def test_swarm_covariance_and_beacons(open_notebook):
    notebook = open_notebook(
        "labs.SwarmLab()", "labs.CovarianceLab('four nodes')", "labs.BeaconLab('beacons in a row')"
    )
    lab = notebook.lab("SwarmLab").free_play()
    lab.jump_to_end()
    assert 60 < lab.mark("a node's estimate")["width"] < 200
    lab.slide("Gain ÷ limit", 1.2)
    expect(lab.status).to_be_empty()
    lab.jump_to_end()
    expect(lab.status).to_contain_text("diverged at step")
    expect(lab.world).to_contain_text("beyond the edge")
    culprit = re.search(r"node (\d+)", lab.status.inner_text())[1]
    expect(lab.canvas.locator(f'.dkf-labels [data-name="{culprit}"] .dkf-below')).to_be_visible()

    lab = notebook.lab("CovarianceLab").free_play()
    lab.slide("Scrub", 0)
    assert lab.mark("its true 95%")["width"] > 1.3 * lab.mark("its claim")["width"]
    lab.press("Draw")
    lab.choose("Method", "JointCovariance")
    lab.press("One-way")
    lab.click_between("1", "2")
    expect(lab.canvas.locator(".dkf-arrow")).to_have_count(1)
    lab.jump_to_end()
    expect(lab.canvas.locator(".dkf-badge")).to_have_text(["1.00×"] * 4)
    lab.choose("Method", "DMLE")
    expect(lab.status).to_contain_text("1 → 2 is one-way")

    lab = notebook.lab("BeaconLab").free_play()
    lab.jump_to_end()
    expect(lab.status).to_contain_text("inside ±3σ")
    home = lab.canvas.locator(".dkf-handle").get_attribute("transform")
    lab.drag(lab.canvas.locator(".dkf-handle"), (0.25, 0.72))
    expect(lab.status).to_contain_text("sure, and wrong")
    before = lab.plotted(1, 2)["y"]
    lab.drag("2", (0.2, 0.1))
    assert lab.plotted(1, 2)["y"] != before
    x, y = lab.point(handle := lab.canvas.locator(".dkf-handle"))
    lab.key("h", "Shift+ArrowUp")
    assert lab.point(handle) == pytest.approx((x, y - 12), abs=1)
    lab.press("Reset all")
    expect(handle).to_have_attribute("transform", home)


def test_interlaced_and_inputs(open_notebook):
    notebook = open_notebook("labs.InterlacedLab()", "lab = labs.InputLab()\nlab")
    lab = notebook.lab("InterlacedLab").free_play()
    lab.jump_to_end()
    expect(cell(lab, "node 2", 1)).to_have_text("1.539")
    lab.slide("β", 1.05)
    expect(lab.status).to_contain_text("keep growing")
    expect(lab.control("Best α and β")).not_to_be_checked()

    lab = notebook.lab("InputLab").free_play()
    lab.press("Show all")
    lab.wait_for_plots()
    lab.root.locator(".dkf-sketch").first.scroll_into_view_if_needed()
    ordinary, central = (cell(lab, name, 1).inner_text() for name in ("ordinary", "central"))
    pad = lab.root.locator(".dkf-sketch").first.bounding_box()
    lab.page.mouse.move(pad["x"] + 0.65 * pad["width"], pad["y"] + 0.65 * pad["height"])
    lab.page.mouse.down()
    lab.page.mouse.move(pad["x"] + 0.85 * pad["width"], pad["y"] + 0.65 * pad["height"], steps=8)
    lab.page.mouse.up()
    lab.settle()
    assert float(notebook.python("float(lab.input[45])")) < -1
    expect(cell(lab, "ordinary", 1)).not_to_have_text(ordinary)
    expect(cell(lab, "central", 1)).to_have_text(central)
    lab.press("Idle / active")
    lab.click("8")
    lab.click("6")
    expect(lab.status).to_contain_text("at step 1, node 8 cannot see the input")


def test_the_arena_and_the_message_player_take_a_students_filter(open_notebook):
    notebook = open_notebook("13-arena.ipynb")
    lab = notebook.lab("MessageLab").free_play()
    lab.press("Step")
    expect(lab.caption).to_have_text("20 packets, with 100 scalars in all.")
    lab.canvas.press("p")
    expect(lab.letter.locator(".dkf-matrix")).to_have_count(2)
    lab.slide("Scrub", 3)
    expect(lab.caption).to_have_text("20 packets, with 40 scalars in all.")
    lab.canvas.press("p")
    expect(lab.letter.locator(".dkf-matrix")).to_have_count(1)

    lab = notebook.lab("mine=").free_play()
    expect(lab.world).to_contain_text("Thrifty()")
    lab.press("JointCovariance")
    expect(lab.caption).to_contain_text("JointCovariance")
    lab.slide("Loss", 0.3)
    expect(lab.status).to_contain_text("JointCovariance() needs links that never fail")
    lab.wait_for_plots()


GATED = """
class Gated(dk.NodeFilter):
    def finish(self):
        is_wild = self.active and abs(self.y - self.H @ self.x).max() > 4
        return (self.x, self.P) if is_wild else self.update(self.U, self.u)

labs.ArenaLab("four nodes", methods=["Local"], mine=Gated())
"""


def test_the_arena_marks_a_sampled_error(open_notebook):
    lab = open_notebook(GATED).lab("Gated").free_play()
    expect(lab.root.locator(".dkf-plot").first).to_contain_text("Gated() (sampled)")
    lab.jump_to_end()
    lab.slide("Loss", 0.3)
    expect(lab.status).to_contain_text("Gated() is not linear, so its error is sampled")
    expect(lab.caption).to_contain_text("Gated() ≈")
    lab.wait_for_plots()


def upload(lab, label, path):
    with lab.page.expect_file_chooser() as chooser:
        lab.control(label).click()
    chooser.value.set_files(path)
    expect(lab.root.locator(".dkf-call")).to_contain_text(path.name)


def download(lab):
    with lab.page.expect_download() as started:
        lab.press("Download CSV")
    return pd.read_csv(started.value.path())


def air_quality_layout():
    """Semicolons, decimal commas, a day-first date beside a dotted clock, −200 for a gap, and
    empty rows and columns. The two thermometers agree, and the other columns are other things."""
    rng, hours = np.random.default_rng(0), pd.date_range("2025-04-03 18:00", periods=30, freq="h")
    air = 12 + rng.normal(0, 0.5, 30).cumsum()
    columns = {"CO(GT)": 2 + rng.normal(0, 0.2, 30), "PT08.S1": 1300 + rng.normal(0, 40, 30)}
    columns |= {name: air + rng.normal(0, 0.3, 30) for name in ("T1", "T2")}
    table = pd.DataFrame(columns, hours).round(1)
    table.iloc[7, 2] = -200
    body = table.to_csv(
        sep=";", decimal=",", date_format="%d/%m/%Y;%H.%M.%S", lineterminator="\n"
    ).replace("\n", ";;\r\n")
    return table, "Date;Time" + body.replace('"', "") + ";;;;;;;\r\n" * 3


def test_files_go_from_upload_to_download_by_mouse_alone(open_notebook, tmp_path):
    table, text = air_quality_layout()
    (log := tmp_path / "air.csv").write_text(text, newline="")
    lab = open_notebook("labs.DataLab()").lab("DataLab")
    upload(lab, "Open a log", log)
    expect(lab.root.locator(".dkf-doubt")).to_contain_text(
        "may be written day first or month first"
    )
    lab.press("Day first")
    lab.press("-200 marks a gap")
    expect(lab.status).to_contain_text("these columns are not one quantity")
    for name in ("CO(GT)", "PT08.S1"):
        lab.press(f"{name}: ignored")
    expect(lab.status).to_have_text("2 sensors matched to nodes.")
    expect(lab.control("T1: value")).to_have_attribute("aria-pressed", "true")
    expect(lab.root.locator(".dkf-call")).to_contain_text('columns=["T1", "T2"]')
    expect(lab.root.locator(".dkf-understood")).to_contain_text("The decimal mark is a comma")
    lab.press("Show the estimates")
    expect(notes := lab.root.locator(".dkf-notes")).to_contain_text("Fitted with dk.fit")
    assert notes.evaluate("box => box.scrollHeight <= box.clientHeight")
    assert lab.plotted(0, 1)["x"] == [1000 * time.timestamp() for time in table.index]
    estimates = download(lab).query("filter == 'DMLE' and node == 'T1'")
    assert list(pd.to_datetime(estimates.time)) == list(table.index)
    assert np.abs(estimates.mean_0.to_numpy() - table.T2.to_numpy()).max() < 1

    # The next files are asked about afresh, and their names stay text.
    image = "<img src=x onerror=alert(1)>"
    (links := tmp_path / "links.csv").write_text(f"from,to\n=1+1,{image}\n{image},c\n")
    (log := tmp_path / "log.csv").write_text(
        f"day;=1+1;{image};c\n01/02/2025;1,5;2;3\n02/02/2025;2;;4\n03/02/2025;3;4;5\n", "utf-16"
    )
    upload(lab, "Open a network", links)
    upload(lab, "Open a log", log)
    lab.press("Day first")
    lab.press("Estimates")
    expect(lab.status).to_have_text("3 sensors matched to nodes.")
    expect(lab.nodes.nth(1).locator("title")).to_have_text(image)
    expect(lab.root.locator("img")).to_have_count(0)
    estimates = download(lab)
    assert list(estimates.node.unique()) == ["'=1+1", image, "c"]
    by_filter = estimates.groupby("filter").mean_0
    np.testing.assert_allclose(by_filter.get_group("DMLE"), by_filter.get_group("Central"))


@pytest.mark.usefixtures("with_motion")
def test_stepping_needs_no_kernel_and_a_moving_slider_drops_stale_requests(open_notebook, page):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    notebook = open_notebook("lab = labs.ConsensusLab('ring')\nlab")
    lab = notebook.lab("ConsensusLab").free_play()
    lab.wait_for_plots()
    page.evaluate(
        """void jupyterapp.shell.currentWidget.sessionContext.session.kernel
            .requestExecute({ code: "import time; time.sleep(600)", stop_on_error: false })"""
    )

    def requests():
        return sum(b"comm_msg" in frame for frame in sent if isinstance(frame, bytes))

    before = requests()
    lab.press("Step")
    lab.slide("Scrub", 7)
    lab.press("Full screen")
    page.wait_for_function("document.fullscreenElement !== null")
    lab.key("ArrowRight")
    expect(lab.counter).to_have_text("Round 8 of 30")
    assert lab.plotted(0, 0)["x"] == [8] and requests() == before
    assert float(lab.caption.evaluate("e => getComputedStyle(e).fontSize")[:-2]) > 18

    for rounds in (35, 40, 45, 50, 55):
        lab.control("Rounds").fill(str(rounds))
    expect(lab.status).to_contain_text(re.compile("Working|waiting for the kernel"))
    notebook.command("notebook:interrupt-kernel")
    expect(lab.counter).to_have_text("Round 0 of 55")
    assert requests() - before == 2
