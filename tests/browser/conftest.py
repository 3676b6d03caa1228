import json
import os
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.jupyter import (
    HEADLESS_SHELL,
    LAPTOP,
    QUIET,
    Notebook,
    find_chromium,
    serving,
    watch,
)


@pytest.fixture(scope="session")
def chromium():
    if (path := find_chromium(HEADLESS_SHELL)) is None:
        reason = "No Chromium found: install it, or set DKFLAB_CHROMIUM to its path"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return path


@pytest.fixture(scope="package")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("jupyter")) as running:
        yield running


@contextmanager
def watched_page(browser):
    # Animating a step costs a second of drawing without a GPU. See `with_motion`.
    context = browser.new_context(viewport=LAPTOP, has_touch=True, reduced_motion="reduce")
    page = context.new_page()
    yield page, watch(page)
    context.close()


@pytest.fixture
def page(browser):
    """A laptop's page. The test fails if our code logs an error or anything leaves loopback."""
    with watched_page(browser) as (page, problems):
        yield page
    assert problems == []


@pytest.fixture(scope="package")
def lasting_page(browser):
    with watched_page(browser) as watched:
        yield watched


@pytest.fixture
def shared_page(lasting_page):
    """Loading JupyterLab is half of a test's work, so it stays, and only the notebooks close."""
    page, problems = lasting_page
    problems.clear()
    yield page
    page.evaluate("[...jupyterapp.shell.widgets('main')].forEach((widget) => widget.dispose())")
    assert problems == []


def page_of(request):
    return request.getfixturevalue("page" if "page" in request.fixturenames else "shared_page")


@pytest.fixture
def with_motion(request):
    """Messages travel and beliefs glide, as they do for most students."""
    (page := page_of(request)).emulate_media(reduced_motion="no-preference")
    yield
    page.emulate_media(reduced_motion="reduce")


@pytest.fixture
def open_notebook(request, server):
    """Open a chapter by its name, or a new notebook made of these cells, and run it.

    A test that also asks for `page` has a JupyterLab of its own.
    """
    page = page_of(request)

    def open_(*cells):
        is_chapter = cells[0].endswith(".ipynb")
        setup = "import networkx as nx\nimport dkflab as dk\nfrom dkflab import labs"
        name = cells[0] if is_chapter else server.write_notebook(setup, *cells)
        notebook = Notebook(page, server, name, is_loaded=page.url.startswith(server.address))
        notebook.run_all()
        return notebook

    yield open_
    for session in json.loads(server.request("/api/sessions")):
        server.request(f"/api/sessions/{session['id']}", "DELETE")
