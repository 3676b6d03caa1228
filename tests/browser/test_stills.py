from copy import deepcopy

import nbformat

from tests.course import refresh, stills


def test_a_refresh_replaces_only_the_pictures_that_have_changed(browser, tmp_path):
    def refreshed(notebook):
        changed = refresh.store(notebook, path, lambda lab: stills.photograph(browser, lab))
        return changed, [
            cell.outputs[0].data["image/png"] for cell in nbformat.read(path, 4).cells[1:]
        ]

    sources = ["from dkflab import labs", *(f"labs.plot({{'a': [1, {y}, 3]}})" for y in (2, 2.1))]
    path = tmp_path / "chapter.ipynb"
    nbformat.write(
        nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources))), path
    )
    ran = refresh.run(path)
    _, (straight, bent) = refreshed(deepcopy(ran))
    assert straight != bent and refreshed(deepcopy(ran)) == (False, [straight, bent])
    ran.cells[2].outputs = deepcopy(ran.cells[1].outputs)
    assert refreshed(ran) == (True, [straight, straight])
