"""The labs of chapters 15 to 19. Each one's script is in `last_part`."""

from playwright.sync_api import expect

from tests.browser.last_part import belief, fusion, liars, stability, thrift

SCRIPTS = [stability, fusion, belief, thrift, liars]
ARENA = 'labs.ArenaLab("four nodes", methods=["Local"])'


def test_the_five_labs_by_mouse_and_one_of_their_filters_in_the_arena(open_notebook):
    notebook = open_notebook(*(script.CELL for script in SCRIPTS), ARENA)
    for script in SCRIPTS:
        script.work(notebook.lab(script.CELL), notebook.page)

    lab = notebook.lab(ARENA).free_play()
    lab.press("SendOnceDMLE")
    expect(lab.caption).to_contain_text("Lowest true error: SendOnceDMLE")
    expect(lab.world).to_contain_text("SendOnceDMLE")
