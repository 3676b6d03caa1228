"""The primer's three labs in one notebook, worked by mouse, finger and keyboard."""

import numpy as np
import pytest
from playwright.sync_api import expect


def centre(part):
    box = part.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def number(lab, group, label):
    numbers = lab.world.locator(".dkf-numbers > div", has_text=group)
    return numbers.locator(f'[data-label="{label}"] .dkf-value')


def test_the_primer_labs(open_notebook):
    notebook = open_notebook("labs.BellLab()", "labs.TuningLab()", "labs.EllipseLab()")
    drag_the_bells(notebook.lab("BellLab"), notebook.page)
    mistune_the_filter(notebook.lab("TuningLab"))
    drag_the_ellipse(notebook.lab("EllipseLab"), notebook.page)


def drag_the_bells(lab, page):
    expect(number(lab, "Posterior", "gain K")).to_have_text("–")
    lab.guess(12)
    lab.step_to_end()
    expect(lab.question).to_contain_text("Right: 12")

    peak, before = lab.control("Peak of the reading"), lab.mark("posterior")
    degree = np.array([(centre(peak) - centre(lab.control("Peak of the prior")))[0] / 5, 0])
    page.mouse.move(*(start := centre(peak)))
    page.mouse.down()
    page.mouse.move(*(start + 5 * degree), steps=4)
    expect(number(lab, "Posterior", "mean")).to_have_text("16")  # before the button comes up
    page.mouse.up()
    assert lab.mark("posterior")["width"] == pytest.approx(before["width"], abs=0.3)
    ghost = lab.world.locator(".dkf-ghosts path").evaluate("path => path.getBBox().x")
    assert ghost == pytest.approx(before["x"], abs=0.3)

    finger, start = page.context.new_cdp_session(page), centre(lab.control("Width of the reading"))
    for kind, places in [("Start", [start]), ("Move", [start + degree]), ("End", [])]:
        points = [{"x": x, "y": y} for x, y in places]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(number(lab, "Reading", "variance R")).to_have_text("4")

    lab.control("Peak of the prior").press("ArrowLeft")
    expect(number(lab, "Prior", "mean").first).to_have_text("7.5")
    expect(lab.counter).to_have_text("Their product")
    lab.press("Reset all")
    expect(number(lab, "Reading", "value y")).to_have_text("13")


def mistune_the_filter(lab):
    lab.choose("Question", "2 of 5")
    lab.press("Set it up")
    lab.guess("Lags, too sure")
    assert lab.plotted(0, 4)["y"] == [20]
    lab.jump_to_end()
    expect(lab.question).to_have_attribute("data-right", "true")
    assert lab.plotted(0, 4) != lab.plotted(0, 5)
    lab.slide("Assumed Q", 0.5)
    expect(lab.caption).to_contain_text("gain 0.33")
    assert lab.plotted(0, 4) == lab.plotted(0, 5)


def drag_the_ellipse(lab, page):
    lab.guess("It stays the same")
    lab.press("Step")
    expect(lab.question).to_have_attribute("data-right", "true")

    middle, right, top = map(
        lab.control, ["Centre of the ellipse", "Width and tilt", "Height and tilt"]
    )
    reach, start = centre(right) - centre(middle), lab.mark("the start")
    assert start["width"] == pytest.approx(2 * reach[0], abs=1)
    assert start["height"] == pytest.approx(2 * (centre(middle) - centre(top))[1], abs=1)
    page.mouse.move(*centre(top))
    page.mouse.down()
    page.mouse.move(*(centre(top) + reach / 2), steps=4)
    page.mouse.up()
    # From a prior of [[4, 1], [1, 1]].
    expect(number(lab, "Covariance", "posterior M").locator("span")).to_have_text(
        ["0.8", "0.2", "0.2", "0.8"]
    )
    expect(lab.question).to_contain_text("Before your change")
    lab.press("Back")
    middle.press("ArrowUp")
    expect(number(lab, "Mean", "speed")).to_have_text("1.5")
