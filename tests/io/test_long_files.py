"""Past its first rows, a file is copied in blocks and parsed by pandas. The result must not differ."""

import numpy as np
import pandas as pd
import pytest

import dkflab as dk
from tests.io.advice import attempt

ROWS, LATE = 6000, 4321  # several blocks, and a line in one of the later ones
TIMES = pd.date_range("2024-01-13", periods=ROWS, freq="7s", name="time")
LOG = pd.DataFrame(np.random.default_rng(0).normal(size=(ROWS, 2)), TIMES, ["a", "b"])


def with_line(change, **options):
    lines = LOG.to_csv(lineterminator="\n", **options).split("\n")
    lines[LATE - 1] = change(lines[LATE - 1])
    return "\n".join(lines)


@pytest.mark.parametrize(
    "text",
    [
        with_line(str, sep=";", decimal=",", date_format="%d.%m.%Y %H.%M.%S"),
        with_line(str, quoting=1, date_format="%m/%d/%Y %I:%M:%S %p"),
        with_line(str).replace(",", "  "),
        with_line(str, sep="§"),
        with_line(lambda line: f"# battery changed\n,,\n\n{line},"),
        with_line(lambda line: f"\ufefftime,a,b\n{line}"),
        with_line(lambda line: line.replace(",", " , ").replace(" -", " −")),
    ],
    ids=["local", "quoted", "spaced", "odd separator", "asides", "joined", "typed"],
)
def test_a_long_log_comes_back_exactly(saved, text):
    frame = dk.read_readings(saved(text), separator="§" if "§" in text else None)
    np.testing.assert_array_equal(frame, LOG)
    assert (frame.index == TIMES).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda line: line + ",7",
        lambda line: line.rpartition(",")[0],
        lambda line: line.rpartition(",")[0] + ",ERR",
        lambda line: line.rpartition(",")[0] + ",inf",
        lambda line: line.rpartition(",")[0] + ",-9999",
        lambda line: line.replace("2024", "2023"),
        lambda line: line.replace("-13 ", "-43 "),
        lambda line: f"{line},1\n{line.rpartition(',')[0]}",  # as many commas as before
    ],
)
def test_a_fault_deep_in_a_log_is_given_its_line(saved, change):
    assert f"line {LATE}" in attempt(dk.read_readings, saved(with_line(change)))[1][0]


def test_what_the_first_rows_do_not_show_is_still_heeded(saved):
    rows = [f"{k};7;{k % 9}" for k in range(ROWS)]
    frame = dk.read_readings(
        saved("\n".join(["t;node id;v", *rows, f"{ROWS - 1};007;1,5"])), sensor=2
    )
    assert list(frame) == ["7", "007"] and frame["007"].dropna().tolist() == [1.5]


def test_the_limits_are_reached_and_not_passed(saved, monkeypatch):
    million = "Our log\na\n" + "1\n" * 10**6
    assert dk.read_readings(saved(million)).shape == (10**6, 1)
    with pytest.raises(ValueError, match="1,000,001 rows"):
        dk.read_readings(saved(million + "1"))
    monkeypatch.setattr("dkflab.io.limits.MAX_LINKS", 6)  # the same rule, on a small scale
    both_ways = "from,to\n" + "".join(f"{k},{k + 1}\n{k + 1},{k}\n" for k in range(6))
    assert dk.read_graph(saved(both_ways), simple=True).size() == 6
    assert dk.read_graph(saved(both_ways), directed=True).size() == 12
    with pytest.raises(ValueError, match="7 links"):
        dk.read_graph(saved(both_ways + "0,9"), simple=True)
