"""A lab recovers from lost messages, a slow page and a restart, with no help from the student."""

import pytest
from playwright.sync_api import expect

from tests.browser.jupyter import LabView

LAB = "lab = labs.DMLELab('four nodes').asking(); lab"
DROP_MESSAGES = """
def drop_messages(*kinds):
    '''Discard the next message of each kind in turn, on its way to or from the lab.'''
    def filter_messages(deliver, get_kind):
        def deliver_or_drop(message, **options):
            if pending and pending[0] == get_kind(message):
                del pending[0]
            else:
                deliver(message, **options)
        return deliver_or_drop

    def get_incoming_kind(message):
        return "ping" if "ping" in message["content"]["data"]["content"] else "request"

    pending.extend(kinds)
    lab.comm.on_msg(filter_messages(lab._handle_msg, get_incoming_kind))
    lab._send = filter_messages(lab._send, lambda message: message["method"])

pending = []
"""


def add_node(lab, position):
    """Click without waiting for the reply."""
    lab.page.mouse.click(*lab.point(position))


@pytest.mark.parametrize(
    "kinds", [["request"], ["custom"], ["update"], ["update", "custom", "ping"]], ids="-".join
)
def test_an_edit_is_applied_once_whichever_message_is_lost(kinds, open_notebook):
    notebook = open_notebook(DROP_MESSAGES, LAB)
    lab = notebook.lab(LAB)
    lab.press("Draw")
    notebook.python(f"drop_messages(*{kinds})")
    add_node(lab, (0.2, 0.15))
    lab.settle()
    assert lab.nodes.count() == 5
    lab.click((0.2, 0.85))
    assert lab.nodes.count() == 6
    assert notebook.python("len(lab.graph), pending") == "(6, [])"


def test_edits_that_wait_for_a_busy_kernel_are_applied_once_and_in_order(open_notebook):
    notebook = open_notebook(LAB)
    lab = notebook.lab(LAB)
    lab.press("Draw")
    notebook.page.evaluate(
        """() => { jupyterapp.shell.currentWidget.sessionContext.session.kernel
            .requestExecute({ code: "import time; time.sleep(7)" }); }"""
    )
    add_node(lab, (0.2, 0.15))
    add_node(lab, (0.2, 0.85))
    expect(lab.status).to_contain_text("Still waiting for the kernel")
    lab.settle()
    assert notebook.python("len(lab.graph)") == "6"
    assert lab.point("5")[1] < lab.point("6")[1]


def test_a_lab_whose_module_outlasts_anywidgets_timeout_gets_its_updates(open_notebook):
    delay = "await new Promise((resolve) => setTimeout(resolve, 2500));"
    notebook = open_notebook(
        f"labs.DMLELab._esm = {delay!r} + labs.DMLELab._esm",
        LAB,
        "lab.graph = 'ring'",  # sent while the module is loading
    )
    lab = notebook.lab(LAB)
    expect(lab.nodes).to_have_count(8)
    lab.press("Reset all")
    expect(lab.nodes).to_have_count(4)


# Holds the widget manager's last poll for each model until the kernel's state has been restored.
DELAY_LAST_POLL = """{
    const [send, schedule] = [WebSocket.prototype.send, setTimeout];
    const polls = [];
    window.errorCount = 0;
    window.setTimeout = (callback, delay, ...rest) =>
        delay === 100 && new Error().stack.includes("get_model")
            ? polls.push(callback) : schedule(callback, delay, ...rest);
    WebSocket.prototype.send = function (data) {
        if (!new TextDecoder().decode(data).includes("request_states")) return send.call(this, data);
        schedule(() => send.call(this, data), 2100);
    };
    const log = console.error;
    console.error = (error) => (errorCount += /model not found/.test(error), log(error));
    // A lab's module loads once its model has been registered.
    const createObjectURL = URL.createObjectURL;
    URL.createObjectURL = (blob) => {
        schedule(() => polls.splice(0).forEach((poll) => poll()), 100);
        return createObjectURL(blob);
    };
}"""


def test_a_reload_finds_a_model_that_arrives_after_the_last_poll(open_notebook, page):
    notebook = open_notebook(LAB)
    notebook.lab(LAB)
    page.add_init_script(DELAY_LAST_POLL)
    notebook.save_and_reload()
    notebook.lab(LAB).press("Reset all")
    assert page.evaluate("errorCount") == 1
    expect(page.get_by_text("model not found")).to_have_count(0)


def test_a_replaced_drawing_is_restored_by_mouse_after_a_restart(open_notebook):
    cell = "labs.TokenLab(labs.Drawing('four nodes', autosave='restored.json')).asking('ring')"
    notebook = open_notebook(cell)
    lab = notebook.lab(cell)
    lab.press("Draw")
    lab.drag("1", (0.2, 0.15))
    lab.press("Set it up")
    lab.drag("1", (0.5, 0.5))
    expect(lab.status).to_contain_text("editing the question's network")
    lab.press("Reset all")

    previous_root = lab.root.element_handle()
    notebook.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    notebook.run_all()
    previous_root.wait_for_element_state("hidden")
    lab = LabView(lab.root)
    expect(lab.status).not_to_contain_text("Reopened")
    lab.press("Draw")
    menu = lab.control("Restore")
    expect(menu.locator("option")).to_contain_text(["Restore", "5 nodes, 4 links", "8 nodes"])
    menu.select_option(index=1)
    expect(lab.nodes).to_have_count(5)
