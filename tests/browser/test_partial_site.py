"""Chapter 0a, which calls neither SciPy nor pandas, on a site built from `partial_pyodide`."""

import base64
import json
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

import dkflab as dk
from dkflab import cli, course
from dkflab.course import chapters
from dkflab.course.lite import pyodide
from tests.browser.static_site import BrowserNotebook, hosting, join_sources
from tests.course.partial_pyodide import assemble_release, download_core, needs_extra

pytestmark = needs_extra
CHAPTER = "00a-one-number.ipynb"
BASE_PATH = "/~teacher/kalman"


@pytest.fixture(scope="module")
def site_root(chromium, tmp_path_factory):
    root, source, release = map(tmp_path_factory.mktemp, ("www", "source", "release"))
    shutil.copy(course.SOURCE / CHAPTER, source)
    (source / "figures").mkdir()
    for _, path in chapters.FIGURE.findall(join_sources(course.read(source / CHAPTER).cells)):
        shutil.copy(course.SOURCE / path, source / path)
    lock_sha256 = assemble_release(download_core(tmp_path_factory.mktemp("npm")), release)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pyodide, "LOCK_SHA256", lock_sha256)
        options = ["--source", str(source), "--pyodide", str(release)]
        assert cli.main(["lite", f"{root}{BASE_PATH}", *options]) == 0
    return root


@pytest.fixture
def host(site_root):
    with hosting(site_root) as server:
        yield server


def open_chapter(page, host):
    page.goto(f"{host.address}{BASE_PATH}/run/lab/index.html?path={CHAPTER}")


def get_open_paths(page):
    return page.evaluate("[...jupyterapp.shell.widgets('main')].map((tab) => tab.context?.path)")


def drag_the_reading(lab, page):
    """The posterior mean is 0.2 × 8 + 0.8 × reading, and only the kernel can recompute it."""
    lab.guess(12)
    lab.step_to_end()
    expect(lab.caption).to_contain_text("to 12.00")
    prior, reading = (lab.control(f"Peak of the {curve}") for curve in ("prior", "reading"))
    start, end = reading.bounding_box(), prior.bounding_box()
    x, y = start["x"] + start["width"] / 2, start["y"] + start["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + start["x"] - end["x"], y, steps=4)  # from 13 to 18
    page.mouse.up()
    expect(lab.caption).to_contain_text("to 16.00")


def test_a_student_runs_a_chapter_and_keeps_the_work_over_a_reload(page, host):
    stored = nbformat.read(course.SOURCE / CHAPTER, 4)
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{host.address}{BASE_PATH}/")
    page.get_by_role("link", name="Run it in your browser").click()
    expect(page.locator("#dkflab-python")).to_contain_text(" MB. You can read meanwhile")
    notebook = BrowserNotebook(page)
    expect(page.locator("#table-of-contents").get_by_text("Lab: two bells")).to_be_visible()
    expect(notebook.notice.get_by_text("Run all cells")).to_be_hidden()
    widths = page.locator(".jp-MarkdownCell img").evaluate_all(
        "all => all.map(i => i.naturalWidth)"
    )
    assert len(widths) == 3 and all(widths)

    notebook.show_cell("labs.BellLab()")
    page.locator(".jp-CodeCell").get_by_text("labs.BellLab()").click()
    page.keyboard.press("Shift+Enter")
    notebook.notice.get_by_text("Run down to here").click()
    drag_the_reading(notebook.lab("labs.BellLab()"), page)

    notebook.command("docmanager:open", path="figures/a-belief-as-a-bell.svg")
    page.get_by_role("tab", name=CHAPTER).click()
    assert len(get_open_paths(page)) == 2
    notebook.run_all()
    assert notebook.find_differences(stored) == []
    notebook.lab("labs.TuningLab()").wait_for_plots()
    notebook.replace_line("weighings = ...", "weighings = 315")
    expect(page.get_by_text("Exercise 0a.3 is right")).to_be_visible()
    # No lab with a network runs without SciPy, so the drawing is edited from a cell.
    drawing_code = 'drawing = labs.Drawing("four nodes", autosave="net.json")'
    notebook.replace_line('progress("0a")', f"{drawing_code}; drawing.add_node((5, 5))")
    assert notebook.printed_by("print(drawing)") == "Drawing(5 nodes, 3 links)\n"
    notebook.wait_for_autosave()
    assert all(path.startswith(BASE_PATH) for path, _ in host.sent)

    page.reload()
    notebook.wait_for_kernel()
    assert get_open_paths(page) == [CHAPTER]  # a restored notebook would start a second kernel
    page.locator("#table-of-contents").get_by_text("The steady state").click()
    heading = page.get_by_role("heading", name="The steady state")
    expect(heading).to_be_in_viewport()
    notebook.notice.get_by_text("Run all cells").click()
    expect(notebook.notice).to_be_hidden()
    assert notebook.printed_by("print(drawing, weighings)") == "Drawing(6 nodes, 3 links) 315\n"
    expect(page.locator(".dkf")).to_have_count(7)
    expect(heading).to_be_in_viewport()
    notebook.scroll_by_wheel("You know a coin's mass")

    downloads = {}
    page.on("download", lambda file: downloads.update({file.suggested_filename: file}))
    page.get_by_text("Your work", exact=True).click()
    with page.expect_download(lambda file: file.suggested_filename == "net.json"):
        page.get_by_text("Download this chapter").click()
    assert len(json.loads(downloads["net.json"].path().read_bytes())["nodes"]) == 6
    assert drawing_code in join_sources(nbformat.read(downloads[CHAPTER].path(), 4).cells)

    with page.expect_event("load"):
        page.get_by_text("Start this chapter afresh").click()
    expect(page.get_by_role("heading", name="0a · One number")).to_be_visible()
    assert join_sources(notebook.cells()) == join_sources(stored.cells)
    kept = page.evaluate(
        "path => jupyterapp.serviceManager.contents.get(path, { content: true })",
        CHAPTER.replace(".ipynb", ".mine.ipynb"),
    )
    assert drawing_code in join_sources(kept["content"]["cells"])


# The database, object stores and records that JupyterLite 0.6.4 writes.
WRITE_OLD_DATABASE = """([name, records]) => new Promise((resolve, reject) => {
    const request = indexedDB.open(name, 5);
    request.onupgradeneeded = () => {
        for (const store of ["checkpoints", "counters", "local-forage-detect-blob-support", "settings"]) {
            request.result.createObjectStore(store);
        }
        const files = request.result.createObjectStore("files");
        for (const record of records) files.put(record, record.path);
    };
    request.onsuccess = () => resolve(request.result.close());
    request.onerror = () => reject(request.error);
})"""


def build_old_record(name, content, **fields):
    time = "2026-01-01T00:00:00.000Z"
    common = {"name": name, "path": name, "created": time, "last_modified": time, "writable": True}
    return common | {"content": content} | fields


def test_python_reads_files_stored_by_jupyterlite_0_6_and_imports_on_demand(page, host, tmp_path):
    saved = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("My σ is 2")])
    saved.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
    dk.write_graph(dk.graphs.path(3), tmp_path / "net.json")
    drawing = (tmp_path / "net.json").read_bytes()
    records = [
        build_old_record(CHAPTER, saved, type="notebook", format="json", mimetype=None),
        build_old_record(
            "net.json",
            base64.b64encode(drawing).decode(),
            type="file",
            format="base64",
            mimetype="octet/stream",
            size=len(drawing),
        ),
    ]
    page.goto(f"{host.address}{BASE_PATH}/")
    page.evaluate(WRITE_OLD_DATABASE, [f"JupyterLite Storage - {BASE_PATH}/run/", records])
    open_chapter(page, host)
    notebook = BrowserNotebook(page)
    assert join_sources(notebook.cells()) == "My σ is 2"
    code = "from dkflab import labs; print(labs.Drawing(autosave='net.json'))"
    assert notebook.printed_by(code) == "Drawing(3 nodes, 2 links)\n"

    assert not any("topohub" in path for path, _ in host.sent)
    code = "import dkflab; print(len(dkflab.examples.germany50()))"
    host.refused.add("topohub")
    assert "topohub could not be downloaded" in notebook.printed_by(code)
    host.refused.clear()
    assert notebook.printed_by(code) == "50\n"
    code = "import cloudpickle, defusedxml, openpyxl, pydot, pypower, tqdm, yaml, zoneinfo\n"
    assert notebook.printed_by(f"{code}print(zoneinfo.ZoneInfo('Asia/Tokyo'))") == "Asia/Tokyo\n"
    assert "is a stub" in notebook.printed_by("import scipy.linalg; scipy.linalg.schur([[1]])")


def test_a_failed_download_is_reported(page, host):
    host.refused.add("numpy")
    open_chapter(page, host)
    expect(page.locator("#dkflab-python")).to_contain_text("could not start (numpy-")
