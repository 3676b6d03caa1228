"""Stand in for the browser: send a lab requests, and read the scene that it would draw."""

import json

import numpy as np


def ask(lab, op, content=None, **arguments):
    replies = []
    lab.send = replies.append
    lab._handle_custom_msg({"op": op, "view": "test", **arguments}, [content] if content else [])
    (reply,) = replies
    return reply


def array(value):
    """An encoded array, with its table looked up."""
    data = np.frombuffer(value["bytes"], value["type"]).reshape(value["shape"])
    return np.array(value["table"])[data] if value["table"] else data


def shown(lab, *path):
    value = lab.scene
    for key in path:
        value = value[key]
    return array(value) if isinstance(value, dict) and "bytes" in value else value


def mark(lab, label):
    """The data of the world's mark that has this label in the legend."""
    (data,) = (one["data"] for one in lab.scene["world"]["marks"] if one["label"] == label)
    return {
        name: array(value) if isinstance(value, dict) else value for name, value in data.items()
    }


def put(lab, index):
    """Go to a question and set it up. Returns its answer, as the browser gets it."""
    ask(lab, "go_to_question", index=index)
    ask(lab, "set_up")
    return lab.scene["question"]["answer"]


def assert_healthy(lab):
    assert lab.status_level != "error", lab.status
    assert lab.status
    json.dumps(lab.scene, allow_nan=False, default=len)
    _check_axes(lab.scene, lab)


def _check_axes(value, lab):
    if isinstance(value, dict) and "axes" in value:
        sizes = {"frame": lab.scene["timeline"]["frames"]}
        if "network" in lab.scene:
            sizes["node"] = len(lab.scene["network"]["keys"])
        for axis, size in zip(value["axes"], value["shape"], strict=False):
            assert size == sizes.get(axis, size)
        array(value)
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            _check_axes(part, lab)
