"""A real JupyterLab, started with the course's own command, and a Chromium to drive it."""

import math
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import nbformat
from playwright.sync_api import Locator, expect

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
HEADLESS_SHELL = "chromium-headless-shell"  # builds no toolbar for each test's new window
LAPTOP = {"width": 1366, "height": 768}
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def find_chromium(*preferred):
    names = [os.environ.get("DKFLAB_CHROMIUM", ""), *preferred]
    names += ["chromium", "chromium-browser", "google-chrome", HEADLESS_SHELL]
    return next(filter(None, map(shutil.which, names)), None)


class Server:
    def __init__(self, folder, port, token):
        self.folder, self.address, self.token = folder, f"http://127.0.0.1:{port}", token

    def request(self, path, method="GET"):
        headers = {"Authorization": f"token {self.token}"}
        request = urllib.request.Request(self.address + path, headers=headers, method=method)
        with _DIRECT.open(request, timeout=30) as response:
            return response.read()

    def write_notebook(self, *cells):
        name = f"scratch-{secrets.token_hex(4)}.ipynb"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        return name


@contextmanager
def serving(home: Path, start=None):
    """`start` replaces the course's own command. It is followed by the folder to serve."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = Server(home / "course", port, secrets.token_hex(16))
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    env = (
        os.environ | {name: str(home / name) for name in private} | {"JUPYTER_TOKEN": server.token}
    )
    command = [
        *(start or (shutil.which("dkflab", path=Path(sys.executable).parent), "--folder")),
        *(server.folder, "--no-browser", "--ip=127.0.0.1", f"--port={port}"),
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    # Without this, JupyterLab covers a corner of the page with an offer to fetch its news.
    settings = home / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    with open(home / "jupyter.log", "w") as log:
        process = subprocess.Popen(command, env=env, stdout=log, stderr=log)
    try:
        _wait_until_up(server, process, home / "jupyter.log")
        yield server
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _wait_until_up(server, process, log):
    deadline = time.monotonic() + 90
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return server.request("/api/status")
        except OSError:
            time.sleep(0.05)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")


def watch(page):
    """Collect errors from our code, and block and collect requests that would leave loopback."""
    problems = []

    def is_outside(url):
        parts = urlparse(url)
        return parts.scheme in ("http", "https") and parts.hostname != "127.0.0.1"

    def block(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    def note(text, source):
        if "Failed to initialize model" in text:
            return  # anywidget's report of a slow page, from which a lab recovers
        # Our modules run from blob: addresses, or from the page itself once exported.
        if any(mark in f"{text} {source}" for mark in ("blob:", "file:", "anywidget", "[bokeh")):
            problems.append(text)

    page.context.route(is_outside, block)
    page.on("console", lambda m: m.type == "error" and note(m.text, m.location.get("url", "")))
    page.on("pageerror", lambda error: note(str(error), error.stack))
    return problems


class Notebook:
    def __init__(self, page, server, name, is_loaded=False):
        self.page = page
        if is_loaded:
            self.command("docmanager:open", path=name)
        else:
            page.on("dialog", lambda dialog: dialog.accept())
            workspace = f"{server.address}/lab/workspaces/{secrets.token_hex(4)}"
            page.goto(f"{workspace}/tree/{name}?token={server.token}")
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
            " === 'idle'",
            timeout=90_000,
        )

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")

    def python(self, expression):
        """The repr of an expression, evaluated in the notebook's kernel."""
        result = self.page.evaluate(
            """async (value) => {
                const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
                const request = { code: "", user_expressions: { value }, silent: true };
                return (await kernel.requestExecute(request).done).content.user_expressions.value;
            }""",
            expression,
        )
        assert result["status"] == "ok", result
        return result["data"]["text/plain"]

    def show_cell(self, text):
        """Scroll to the code cell that holds `text`, and return its output area."""
        cell_id = self.page.evaluate(
            """async (text) => {
                const notebook = jupyterapp.shell.currentWidget.content;
                const index = notebook.widgets.findIndex(
                    ({ model }) => model.type === "code" && model.sharedModel.source.includes(text));
                await notebook.scrollToItem(index, "start");
                return (notebook.widgets[index].node.dataset.test = `cell-${index}`);
            }""",
            text,
        )
        return self.page.locator(f"[data-test={cell_id}] .jp-OutputArea")

    def lab(self, text):
        return LabView(self.show_cell(text).locator(".dkf"))

    def save_and_reload(self):
        self.command("docmanager:save")
        self.page.reload()
        self.wait_for_kernel()


class LabView:
    """A lab as a user meets it: by mouse, and by the labels of its controls."""

    def __init__(self, root):
        self.root, self.page = root, root.page
        expect(root).to_be_visible()
        self.caption, self.status, self.counter, self.canvas, self.inspector, self.table = (
            root.locator(f".dkf-{name}")
            for name in ("caption", "status", "counter", "canvas", "inspector", "table")
        )
        self.question, self.letter, self.world, self.notice = (
            root.locator(f".dkf-{name}") for name in ("question", "letter", "world", "notice")
        )
        self.nodes, self.links = root.locator(".dkf-node"), self.canvas.locator(".dkf-link")
        self.show()

    def show(self):
        self.page.keyboard.press("Shift")  # a new lab scrolls to itself, until the user acts
        self.root.evaluate("root => root.scrollIntoView({ block: 'center' })")
        self.root.hover(trial=True)  # waits until it has stopped moving

    def settle(self):
        """`expect` would look ever less often, and so wait up to a second too long."""
        root = self.root.element_handle()
        is_settled = "root => root.ariaBusy !== 'true' && root.dataset.moving === 'false'"
        self.page.wait_for_function(is_settled, arg=root, polling=20, timeout=PATIENCE_MS)
        root.dispose()  # or the shared page keeps every closed lab

    def control(self, label):
        return self.root.get_by_label(label, exact=True)

    def press(self, label):
        self.control(label).click()
        self.settle()

    def choose(self, label, option):
        self.control(label).select_option(label=option)
        self.settle()

    def slide(self, label, value):
        self.control(label).fill(str(value))
        self.settle()

    def free_play(self):
        """Leave the questions, and bring out every control."""
        if self.control("Question").is_visible():
            self.choose("Question", "Free")
        self.press("Details")
        self.canvas.evaluate_all(
            "all => all.forEach((one) => one.scrollIntoView({ block: 'nearest' }))"
        )
        return self

    def guess(self, value):
        if self.control("Your guess").count():
            self.control("Your guess").fill(str(value))
            value = "Lock in my guess"
        self.question.get_by_label(value, exact=True).click()
        self.settle()

    def step_to_end(self):
        while self.control("Step").get_attribute("aria-disabled") != "true":
            self.control("Step").click()
        self.settle()

    def jump_to_end(self):
        self.root.press("End")

    def point(self, place):
        """The pixel of a node's name, an element, or a pair of fractions of the canvas."""
        self.canvas.scroll_into_view_if_needed()
        if isinstance(place, Locator):
            box, x, y = place.bounding_box(), 0.5, 0.5
        elif isinstance(place, tuple):
            box, (x, y) = self.canvas.bounding_box(), place
        else:
            body = self.root.locator(f'.dkf-node[data-name="{place}"] .dkf-body')
            box, x, y = body.bounding_box(), 0.5, 0.5
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def click(self, place):
        self.page.mouse.click(*self.point(place))
        self.settle()

    def click_between(self, a, b):
        (ax, ay), (bx, by) = self.point(a), self.point(b)
        self.page.mouse.click((ax + bx) / 2, (ay + by) / 2)
        self.settle()

    def send(self, a, b):
        """Click the arrow that stands at `a` and points to `b`."""
        (ax, ay), (bx, by) = self.point(a), self.point(b)
        ideal = ax + 0.25 * (bx - ax), ay + 0.25 * (by - ay)
        arrows = [self.point(arrow) for arrow in self.canvas.locator(".dkf-offer").all()]
        self.page.mouse.click(*min(arrows, key=lambda arrow: math.dist(arrow, ideal)))
        self.settle()

    def mark(self, label, k=0):
        """The box on the screen round the world's k-th mark with this label, from the world's corner."""
        mark = self.world.locator(f'.dkf-marks [data-label="{label}"]').nth(k)
        return mark.evaluate(
            "m => (({ x, y, width, height }) => ({ x, y, width, height }))(m.getBBox())"
        )

    def drag(self, start, end):
        self.page.mouse.move(*self.point(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(end), steps=5)
        self.page.mouse.up()
        self.settle()

    def key(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def wait_for_plots(self):
        self.settle()
        for plot in self.root.locator(".dkf-plot:visible").all():
            expect(plot).to_have_attribute("data-drawn", self.root.get_attribute("data-frame"))

    def plotted(self, plot, layer):
        """The columns that Bokeh is drawing for one layer of one plot."""
        self.wait_for_plots()
        return (
            self.root.locator(".dkf-figure:visible")
            .nth(plot)
            .evaluate(
                """(holder, layer) => {
                const view = dkflabBokeh.index.roots.find((root) => holder.contains(root.el));
                const { data } = view.model.renderers[layer].data_source;
                return Object.fromEntries(Object.entries(data).map(([k, v]) => [k, Array.from(v)]));
            }""",
                layer,
            )
        )
