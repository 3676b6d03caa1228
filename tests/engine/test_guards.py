import csv
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dkflab as dk

CAPPED = """
import resource, networkx as nx, numpy as np, dkflab as dk
from dkflab import labs
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400 * 2**20,) * 2)
wide = dk.Scenario(nx.path_graph(2000), dk.Model(1, 1, np.zeros(10), 1), {0: dk.Sensor(np.ones(10), 1)})
for attempt in [
    lambda: wide.simulate(10**6, runs=1000),
    lambda: wide.observe({0: np.zeros(10**6)}),
    lambda: dk.filters.Local().run(wide.simulate(3000)),
    lambda: dk.filters.JointCovariance().run(wide.simulate(1)),
    lambda: labs.DMLELab(nx.path_graph(2000)),
]:
    try:
        attempt()
    except ValueError as refusal:
        print(refusal)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with a Linux limit")
def test_jobs_past_the_limits_are_refused_before_they_allocate():
    refusals = subprocess.check_output([sys.executable, "-c", CAPPED], text=True).splitlines()
    causes = [
        "The readings would",
        "The readings would",
        "The estimates would",
        "nodes × states",
        "500 nodes",
    ]
    for refusal, cause in zip(refusals, causes, strict=True):
        assert cause in refusal


def test_estimates_become_a_table_and_a_file_in_which_names_stay_text(tmp_path):
    names = ["=1+1", "a,b;\n@c", (1, 2), -3]
    scenario = dk.Scenario(
        nx.path_graph(names), dk.Model(1, 0, [-5, 0], 4), {"=1+1": dk.Sensor([0, 1], 4)}
    )
    estimates = dk.filters.Solo().run(
        scenario.observe(pd.DataFrame({"=1+1": [2, np.nan]}, ["-x", "y"]))
    )
    table = estimates.to_frame()
    assert table.iloc[0].tolist() == ["-x", "=1+1", -5, 1, 2, pytest.approx(np.sqrt(2))]
    assert table.node.tolist() == names * 2
    estimates.to_csv(path := tmp_path / "estimates.csv")
    with open(path, newline="", encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))
    assert [row[:3] for row in rows[1:3]] == [["'-x", "'=1+1", "-5.0"], ["'-x", names[1], "-5.0"]]
    assert dk.filters.Solo().run(scenario.simulate(2, runs=3)).to_frame().run.tolist() == sorted(
        [0, 1, 2] * 8
    )
