"""A plain file server on loopback, which compresses nothing, and a chapter that runs from it."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.browser.jupyter import Notebook
from tests.course.exercises import exercises_in
from tests.course.printed import STILL

WIDGET_MIME_TYPE = "application/vnd.jupyter.widget-view+json"


class _Handler(SimpleHTTPRequestHandler):
    def send_head(self):
        if any(part in self.path for part in self.server.refused):
            return self.send_error(503)
        return super().send_head()

    def copyfile(self, source, outputfile):
        content = source.read()
        self.server.sent.append((self.path.partition("?")[0], len(content)))
        outputfile.write(content)

    def log_message(self, *parts):
        pass


@contextmanager
def hosting(folder):
    """The server's `sent` lists each path and its bytes. It fails any path with a part in `refused`."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=folder))
    server.sent, server.refused = [], set()
    server.address = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


class BrowserNotebook(Notebook):
    """The chapter that the page is opening."""

    def __init__(self, page):
        self.page, self.notice = page, page.locator("#dkflab-python")
        self.wait_for_kernel()

    def wait_for_kernel(self):
        expect(self.notice).to_have_attribute("data-stage", "ready", timeout=150_000)
        super().wait_for_kernel()

    def printed_by(self, code):
        return self.page.evaluate(
            """async (code) => {
                const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
                const [future, parts] = [kernel.requestExecute({ code }), []];
                future.onIOPub = ({ content }) => parts.push(content.text ?? content.evalue ?? "");
                // JupyterLite never replies to a request that was queued behind a failing cell.
                const timeout = new Promise((_, reject) => setTimeout(reject, 300_000, "No reply"));
                await Promise.race([future.done, timeout]);
                return parts.join("");
            }""",
            code,
        )

    def cells(self):
        return self.page.evaluate("jupyterapp.shell.currentWidget.model.toJSON().cells")

    def replace_line(self, old_text, new_text):
        """Retype the line of code that holds `old_text`, and run its cell."""
        self.show_cell(old_text)
        self.page.locator(".jp-CodeCell .cm-line").filter(has_text=old_text).click()
        self.page.keyboard.press("Home")
        self.page.keyboard.press("Shift+End")
        self.page.keyboard.type(new_text)
        self.page.keyboard.press("Shift+Enter")

    def scroll_by_wheel(self, text):
        """Scroll down until the paragraph that holds `text` is rendered in the viewport."""
        paragraph = self.page.locator(".jp-RenderedMarkdown p").filter(has_text=text)
        self.page.mouse.move(330, 400)  # the notebook's left margin
        for _ in range(60):
            if paragraph.evaluate("p => p.getBoundingClientRect().top < innerHeight - 200"):
                break
            self.page.mouse.wheel(0, 300)
            self.page.wait_for_timeout(100)
        expect(paragraph).to_be_in_viewport()

    def wait_for_autosave(self):
        self.page.wait_for_function("!jupyterapp.shell.currentWidget.model.dirty")

    def find_differences(self, stored):
        """After a run of all cells: each output that differs from `stored`, and each failed solution."""
        cells = self.cells()[: len(stored.cells)]
        code_cells = [cell for cell in cells if cell["cell_type"] == "code"]
        errors = [
            output["evalue"] for c in code_cells for output in c["outputs"] if "evalue" in output
        ]
        assert all(cell["execution_count"] for cell in code_cells), errors
        assert WIDGET_MIME_TYPE in str(cells)
        differences = [
            f"{expected.source}\n--- stored\n{get_text(expected)}\n--- actual\n{get_text(actual)}"
            for expected, actual in zip(stored.cells, cells, strict=True)
            if get_text(expected) != get_text(actual)
        ]
        for label, exercise in exercises_in(stored).items():
            code = f"exec({exercise.solved()!r}, scope := {{}}); print(scope['verdict'])"
            if f"✓ Exercise {label} is right" not in (verdict := self.printed_by(code)):
                differences.append(verdict)
        return differences


def get_text(cell):
    """A cell's output text, with one placeholder for each lab or plot, live or still."""
    parts = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        text = "".join(data.get("text/plain") or output.get("text") or output.get("evalue", ""))
        parts.append("<picture>" if text == STILL or WIDGET_MIME_TYPE in data else text)
    return "".join(parts)


def join_sources(cells):
    return "\n".join(cell["source"] for cell in cells)
