"""A scene on its way to the browser."""

import gc
import json

import numpy as np
import pytest

from dkflab import labs
from dkflab.labs.kit.encoding import encode
from tests.labs.driving import array, ask


@pytest.mark.parametrize("extreme", [-1, 255, 256, 65_535, 65_536, 2**31 - 1])
def test_whole_numbers_keep_their_value_in_the_narrowest_type(extreme):
    assert array(encode(np.array([0, extreme]))).tolist() == [0, extreme]


def test_the_state_that_is_sent_holds_the_whole_scene_and_each_array_once():
    lab = labs.DMLELab()
    sent, used = lab.get_state()["scene"], []

    def with_bytes(entry):
        if "bytes" in entry:
            used.append(entry["bytes"])
            entry["bytes"] = sent["buffers"][entry["bytes"]]
        return entry

    assert json.loads(sent["packed"], object_hook=with_bytes) == lab.scene
    assert len(set(sent["buffers"])) == len(sent["buffers"]) == len(set(used)) < len(used)


def test_a_request_leaves_the_garbage_collector_as_it_was_even_if_it_fails():
    lab = labs.DMLELab()
    ask(lab, "toggle", node="'no such node'")
    assert lab.status_level == "error" and gc.isenabled()
    gc.disable()
    try:
        ask(lab, "toggle", node="1")
        assert not gc.isenabled()
    finally:
        gc.enable()
