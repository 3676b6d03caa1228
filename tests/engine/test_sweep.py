import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Event

import pandas as pd
import pytest
from dask import config
from distributed import Client, LocalCluster

import dkflab as dk

# Defined as a notebook would define them: in a __main__ that no worker can import.
NOTEBOOK = {"__name__": "__main__", "dk": dk, "os": os}
exec(
    """
class Mine(dk.NodeFilter):
    def send(self, round, neighbour):
        return self.U, self.u
    def hear(self, round, inbox):
        self.U = self.U + sum(U for U, _ in inbox.values())
        self.u = self.u + sum(u for _, u in inbox.values())

def ring(nodes, seed):
    if nodes < 0:
        os._exit(1)
    return dk.examples.random_system(dk.graphs.ring(nodes), seed).simulate(5, seed=seed)
""",
    NOTEBOOK,
)
FILTERS = [dk.filters.Local(), NOTEBOOK["Mine"](), dk.filters.DMLE(root=4)]


def study(executor=None, nodes=(2, 4, 5), progress=False):
    with pytest.warns(dk.FilterWarning, match="runs failed"):
        return dk.sweep(
            FILTERS, NOTEBOOK["ring"], {"nodes": nodes}, 2, executor=executor, progress=progress
        )


def processes(workers=2):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@contextmanager
def dask():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_the_table_is_tidy_and_failures_lose_nothing_else(capsys):
    table = study(progress=True).set_index(["nodes", "seed", "filter"])
    assert "6/6" in capsys.readouterr().err
    assert table.loc[2, "error"].str.contains("at least 3").all()
    assert table.loc[4, "error"].notna().tolist() == [False, False, True] * 2
    expected = dk.compare(FILTERS, NOTEBOOK["ring"](5, 1)).table[1:]
    pd.testing.assert_frame_equal(table.loc[5].loc[1, expected.columns], expected)


@pytest.mark.parametrize("start", [ThreadPoolExecutor, processes, dask])
def test_results_are_identical_on_any_executor(start):
    with start() as executor:
        pd.testing.assert_frame_equal(study(executor), study(), check_exact=True)


class OneByOne:
    """Waits for each trial, so that a worker's death cannot take an innocent one with it."""

    def __init__(self, executor):
        self.executor = executor

    def submit(self, *task):
        wait([future := self.executor.submit(*task)])
        return future


def test_dasks_own_executor_works_too_and_its_dying_workers_lose_nothing_else():
    with config.set({"distributed.scheduler.allowed-failures": 0}), dask() as client:
        pd.testing.assert_frame_equal(study(client.get_executor()), study(), check_exact=True)
        table = study(OneByOne(client.get_executor()), nodes=(5, -1))
        client.wait_for_workers(2)  # closing times out on a worker that is still being replaced
    assert table["error"].isna().tolist() == [True] * 6 + [False] * 6
    assert table["error"][6:].str.startswith("KilledWorker").all()


@pytest.mark.parametrize("how", ["cancel", "shutdown"])
def test_cancelled_trials_do_not_lose_finished_ones(how):
    class Impatient(ThreadPoolExecutor):
        def __init__(self):
            super().__init__(1)
            self.submitted, self.go = 0, Event()

        def submit(self, function, parcel):
            if (count := self.submitted) == 1:
                self.first.result()
                super().submit(self.go.wait)  # keeps the one worker busy
            self.submitted, future = count + 1, super().submit(function, parcel)
            if count == 0:
                self.first = future
            elif how == "cancel":
                future.cancel()
            else:
                self.shutdown(wait=False, cancel_futures=True)
            return future

    executor = Impatient()
    try:
        table = study(executor, nodes=(5,))
    finally:
        executor.go.set()
    assert table["error"][:3].isna().all() and table["error"][3:].str.contains("cancelled").all()


def same_data(seed):
    return NOTEBOOK["ring"](6, 0)


def row_with(radio):
    return dk.compare([dk.filters.Local()], same_data(0), radio).table["gap"].iloc[1]


@pytest.mark.parametrize(
    ("radio", "parameters", "expected"),
    [
        (dk.Radio(0.3, seed=10), {}, [dk.Radio(0.3, seed=10), dk.Radio(0.3, seed=11)]),
        (lambda **_: dk.Radio(0.5), {}, [dk.Radio(0.5), dk.Radio(0.5, seed=1)]),
        (lambda loss: dk.Radio(loss), {"loss": [0.5]}, [dk.Radio(0.5), dk.Radio(0.5, seed=1)]),
        (
            lambda loss, seed: dk.Radio(loss, seed=7 * seed) if loss else None,
            {"loss": [0, 0.2]},
            [None, None, dk.Radio(0.2), dk.Radio(0.2, seed=7)],
        ),
    ],
)
def test_each_seed_has_a_loss_pattern_of_its_own(radio, parameters, expected):
    gaps = dk.sweep([dk.filters.Local()], same_data, parameters, 2, radio=radio, progress=False)[
        "gap"
    ]
    assert gaps.tolist() == [row_with(one) for one in expected] and gaps.iloc[-1] != gaps.iloc[-2]


def test_a_parameter_goes_to_whoever_asks_for_it():
    def radio(nodes, loss):
        return dk.Radio(loss / nodes)

    table = dk.sweep(
        FILTERS[:1], NOTEBOOK["ring"], {"nodes": [6], "loss": [3]}, 1, radio=radio, progress=False
    )
    assert table["gap"].item() == row_with(dk.Radio(0.5))
    with pytest.warns(dk.FilterWarning, match="unexpected keyword argument 'los'"):
        dk.sweep(FILTERS[:1], same_data, {"los": [1]}, 1, radio=dk.Radio(), progress=False)
    with pytest.raises(TypeError, match=r"radio must be a dkflab\.Radio or a function"):
        dk.sweep(FILTERS[:1], same_data, radio=0.3)


def test_a_worker_that_dies_does_not_lose_finished_trials():
    with processes(1) as executor:
        table = study(executor, nodes=(5, -1))
    assert table["error"].isna().tolist() == [True] * 6 + [False] * 6
