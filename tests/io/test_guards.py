"""Files that would exhaust the memory are refused by a process that has little of it."""

import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

CAPPED = """
import json, os, resource, sys
import dkflab, openpyxl, pandas, scipy.io, scipy.spatial
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 300 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for name, (reader, arguments) in json.load(sys.stdin).items():
    if os.fork():  # a process for each case, so that one's freed memory does not count against the next
        os.wait()
        continue
    try:
        getattr(dkflab, reader)(name, **arguments)
        outcome = "accepted"
    except Exception as error:
        outcome = repr(error)
    print(json.dumps([name, outcome]), flush=True)
    os._exit(0)
"""
ENTITIES = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY e0 "ha">{}]><graphml>&e9;</graphml>'.format(
    "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
)


def text(make):
    return lambda path: path.write_text(make())


def lines(header, row, count):
    return text(lambda: header + "\n" + "\n".join(row.format(k) for k in range(count)))


def huge(path):
    with open(path, "wb") as file:
        file.truncate(51 * 2**20)


def archive(piece, count):
    def write(path):
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
            book.open("xl/sharedStrings.xml", "w") as part,
        ):
            for _ in range(count):
                part.write(piece)

    return write


def scattered(path):
    book = openpyxl.Workbook()
    for row in range(1, 3000):
        book.active.cell(row, 16_000, 1)
    book.save(path)


def packed(save):
    def write(path):
        with open(path, "wb") as file:
            save(file, np.zeros((3000, 3000)))

    return write


def boastful(path):
    with open(path, "wb") as file:
        header = {"shape": (10**6, 10**4), "fortran_order": False, "descr": "<f8"}
        np.lib.format.write_array_header_1_0(file, header)


MARKET = "%%MatrixMarket matrix coordinate real general\n"
GRAPH, LOG = "read_graph", "read_readings"
CASES = {
    "huge": (huge, LOG, {}, "limit of 50 MB"),
    "deep-json": (text(lambda: '{"nodes":' + "[" * 10**5), GRAPH, {}, "nested too deeply"),
    "broad-json": (text(lambda: "[" + "[]," * 10**7), GRAPH, {}, "values"),
    "deep-gml": (text(lambda: "graph [" + " a [" * 10**5), GRAPH, {}, "nested too deeply"),
    "deep-xml": (text(lambda: "<graphml>" + "<a>" * 10**5), GRAPH, {}, "nested too deeply"),
    "entities": (text(lambda: ENTITIES), GRAPH, {}, "entities"),
    "zip-bomb": (archive(b" " * 2**20, 60), LOG, {}, "when unpacked"),
    "zip-of-tags": (archive(b"<si/>" * 10**6, 3), LOG, {}, "XML elements"),
    "zip-of-entities": (archive(ENTITIES.encode(), 1), LOG, {}, "entities"),
    "scattered-cells": (scattered, LOG, {}, "cells"),
    "rows": (text(lambda: "1\n" * 10**7), LOG, {}, "rows"),
    "columns": (text(lambda: "1," * 10**7), LOG, {}, "columns"),
    "cells": (text(lambda: ("11," * 1000 + "\n") * 10**4), LOG, {}, "cells"),
    "spaced-cells": (text(lambda: ("11 " * 1000 + "\n") * 10**4), LOG, {}, "cells"),
    "pivot": (lines("t,id,v", "{0},s{0},1", 15_000), LOG, {"sensor": "id"}, "cells"),
    "fill": (text(lambda: "t,a\n0,1\n1,1\n99999999,1"), LOG, {"fill": True}, "longer step"),
    "npy": (boastful, LOG, {}, "bytes"),
    "npz": (packed(np.savez_compressed), LOG, {}, "when unpacked"),
    "mat": (
        packed(lambda f, y: scipy.io.savemat(f, {"y": y}, do_compression=True)),
        LOG,
        {},
        "when unpacked",
    ),
    "market": (text(lambda: MARKET + "9 9 9999999999\n1 2 3"), GRAPH, {}, "cells"),
    "sparse-log": (text(lambda: MARKET + "90000 9000 1\n1 2 3"), LOG, {}, "cells"),
    "pajek": (text(lambda: "*Vertices 999999999"), GRAPH, {}, "nodes"),
    "dot": (text(lambda: "graph {" + "{" * 40 + "a" + "}" * 41), GRAPH, {}, "words"),
    "adjacency": (text(lambda: "1 " * 10**7), GRAPH, {"kind": "adjacency"}, "words"),
    "nodes": (lines("from,to", "a{0},b{0}", 15_000), GRAPH, {}, "nodes"),
    "radius": (lines("x,y", "{0},0", 15_000), GRAPH, {"radius": 1e9}, "smaller radius"),
    "nearest": (lines("x,y", "{0},0", 15_000), GRAPH, {"nearest": 9999}, "smaller nearest"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guards")
    for name, (write, *_) in CASES.items():
        write(folder / name)
    output = subprocess.check_output(
        [sys.executable, "-c", CAPPED],
        input=json.dumps({name: case[1:3] for name, case in CASES.items()}),
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        text=True,
        timeout=120,
    )
    for name in CASES:
        (folder / name).unlink()
    return dict(map(json.loads, output.splitlines()))


@pytest.mark.parametrize("name", CASES)
def test_a_file_past_a_limit_is_refused_under_a_memory_cap(outcomes, name):
    assert outcomes[name].startswith("ValueError") and CASES[name][-1] in outcomes[name]
