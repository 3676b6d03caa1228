"""The way from `run(data)` to a method's update, and the other ways into the same loop."""

import traceback
from pathlib import Path

import numpy as np
import pytest

import dkflab as dk
from dkflab.filters.running import Run

DATA = dk.examples.random_system(dk.graphs.ring(5), seed=0).simulate(4, seed=0)


@pytest.mark.parametrize("kind", [dk.filters.Central, dk.filters.DMLE, dk.filters.ICF])
def test_run_goes_straight_down_to_the_update_in_one_file(kind):
    stacks = []

    class Spy(kind):
        def _update(self, x, P, step):
            frames = [(Path(f.filename).name, f.name) for f in traceback.extract_stack()[-4:-1]]
            stacks.append(frames)
            return super()._update(x, P, step)

    Spy().run(DATA)
    way = [("filter.py", name) for name in ("run", "run_quietly", "step_through")]
    assert stacks == [way] * DATA.steps


def test_a_quiet_run_keeps_the_notes_that_a_run_warns_of():
    method = dk.filters.DMLE(rounds=3, tree=None)
    quiet = method.run_quietly(DATA)  # the test settings turn any warning into an error
    with pytest.warns(dk.FilterWarning, match="counts twice") as warned:
        method.run(DATA)
    assert list(quiet.notes) == [str(warning.message) for warning in warned]


@pytest.mark.parametrize(("ahead", "read"), [(False, [1, 2, 3, 4]), (True, [4, 4, 4, 4])])
def test_readings_are_taken_before_their_turn_only_if_that_is_allowed(ahead, read):
    taken, counts, means = [], [], []
    readings = (taken.append(y) or y for y in DATA.all_readings[..., None])
    for _, (x, _) in dk.filters.DMLE().step_through(Run(DATA.scenario), readings, ahead):
        counts.append(len(taken))
        means.append(x[..., 0])
    assert counts == read
    assert np.array(means) == pytest.approx(dk.filters.Central().run(DATA).mean, abs=1e-9)
