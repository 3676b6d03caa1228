"""The data lab, worked by the requests that its buttons send."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.structural import UnobservedComponents

import dkflab as dk
from dkflab import labs
from tests.io.advice import attempt
from tests.io.test_advice import LOGS, NETWORKS, QUANTITIES
from tests.labs.driving import array, ask, assert_healthy

WARNING = "not one quantity"


def opened(text, kind="log", lab=None):
    lab = lab or labs.DataLab()
    content = text if isinstance(text, bytes) else text.encode()
    ask(lab, "open_log" if kind == "log" else "open", content, filename="file")
    assert_healthy(lab)
    return lab


def press(lab, label, kind="log"):
    answers = (a for q in lab.scene["files"][kind]["questions"] for a in q["answers"])
    ask(lab, "answer", file=kind, way=next(a["way"] for a in answers if a["label"] == label))
    assert_healthy(lab)


def walk(rows, sensors, seed=0, Q=0.5, R=2.0):
    rng = np.random.default_rng(seed)
    level = 20 + rng.normal(0, Q**0.5, (rows, 1)).cumsum(axis=0)
    return pd.DataFrame(level + rng.normal(0, R**0.5, (rows, sensors)))


def on(log, **settings):
    return labs.DataLab(nx.path_graph(log.columns), log, methods=["DMLE"], **settings).asking()


@pytest.mark.parametrize(
    ("kind", "text"),
    [("log", LOGS[name][0]) for name in list(LOGS)[:30:3]]
    + [("network", NETWORKS[name][0]) for name in list(NETWORKS)[::3]],
    ids=lambda value: value if value in ("log", "network") else "",
)
def test_a_button_does_what_the_python_call_does(kind, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_bytes(text if isinstance(text, bytes) else text.encode())
    lab = opened(text, kind)
    answers = lab.scene["files"][kind]["questions"][0]["answers"]
    assert len({answer["label"] for answer in answers}) == len(answers)
    press(lab, answers[0]["label"], kind)
    result, _ = attempt(lambda call: eval(call, {"dk": dk}), lab.scene["files"][kind]["call"])
    assert (result is not None) == lab.scene["files"][kind]["is_read"]
    if kind == "log" and result is not None:
        pd.testing.assert_frame_equal(lab.readings, result)
    elif result is not None:
        assert nx.utils.edges_equal(lab.graph.edges, result.edges)


def test_roles_turn_a_wide_table_into_a_long_one_and_back():
    lab = opened("t,box,v,w\n1,7,2.5,9.5\n2,8,4.5,8.5\n3,9,3.5,7.25")
    assert lab.scene["files"]["log"]["table"]["chosen"] == ["time", "value", "value", "value"]
    ask(lab, "assign", file="log", roles=["time", "sensor", "", "value"])
    assert list(lab.graph) == [7, 8, 9] and lab.readings[8].dropna().to_dict() == {2: 8.5}
    ask(lab, "assign", file="log", roles=["time", "", "", ""])
    assert (
        not lab.estimates
        and "choose a column" in lab.scene["files"]["log"]["questions"][0]["text"].lower()
    )
    ask(lab, "assign", file="log", roles=["", "", "value", ""])
    assert lab.readings.to_dict("list") == {"v": [2.5, 4.5, 3.5]} and list(lab.graph) == ["v"]


def test_a_networks_columns_and_its_radius_are_chosen_by_mouse():
    lab = opened("a,b,c\n1,2,5\n1,3,6\n2,3,7\n2,4,5", "network")
    ask(lab, "assign", file="network", roles=["", "from", "to"])
    assert nx.utils.edges_equal(lab.graph.edges, [(2, 5), (3, 6), (3, 7), (4, 5)])
    assert lab.scene["files"]["network"]["table"]["chosen"] == ["", "from", "to"]
    opened("1 0 0\n2 3 4.5\n3 9.5 4\n4 9.5 9", "network", lab)
    press(lab, "Positions", "network")
    press(lab, "All within 6.9", "network")  # the longest hop that is needed is 6.52
    assert nx.utils.edges_equal(lab.graph.edges, [(1, 2), (2, 3), (3, 4)])


def test_arguments_stay_with_their_file():
    text = "t,a\n1,2.5\n2,-200\n3,3"
    lab = labs.DataLab()
    lab.set(log_options="missing=-200")
    assert opened(text, lab=lab).readings["a"].count() == 2
    assert opened(text, lab=lab).readings is None and not lab.estimates
    press(lab, "It is a reading")
    assert lab.readings["a"].min() == -200 and opened(text, lab=lab).readings is None


def test_one_of_a_sensors_several_quantities_is_chosen_from_a_menu():
    lab = opened(QUANTITIES)
    assert list(lab.graph) == ["a", "b"] and lab.estimates["Central"].mean.max() < 14
    lab.set(quantity="wet")
    assert lab.estimates["Central"].mean.min() > 70


def test_the_noise_is_the_likeliest():
    log = walk(100, 1, seed=1)
    scenario = on(log).facts.data.scenario
    peer = UnobservedComponents(log[0].to_numpy(), "local level", loglikelihood_burn=0)
    peer.ssm.initialize_known(scenario.model.x0, scenario.model.P0)
    ours = [scenario.sensors[0].R.item(), scenario.model.Q.item()]
    np.testing.assert_allclose(ours, peer.fit(disp=False).params, rtol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_columns_that_are_not_one_quantity_are_warned_of(seed):
    log = walk(25, 3, seed)
    assert on(log).status == "3 sensors matched to nodes."
    lab = on(log + np.array([0, 30, 0]))
    assert WARNING in lab.status and lab.status_level == "warning"


def test_a_field_allows_each_place_its_level_but_not_its_own_scale():
    log = walk(25, 2) + np.array([0, 30])
    lab = on(log, model="a field")
    assert WARNING not in lab.status
    np.testing.assert_allclose(lab.estimates["DMLE"].mean[..., 0].mean(axis=0), log.mean(), atol=1)
    np.testing.assert_allclose(lab.estimates["DMLE"].mean, lab.estimates["Central"].mean)
    assert WARNING in on(log * [1, 100], model="a field").status


@pytest.mark.parametrize("model", ["one common signal", "a field"])
def test_a_network_without_a_log_gets_simulated_readings(model):
    lab = opened("from,to\na,b\nb,c", "network", labs.DataLab(model=model))
    data, mean = lab.facts.data, lab.estimates["DMLE"].mean[..., 0]
    errors = (mean - data.truth, data.all_readings[..., 0] - data.truth)
    assert "simulated" in lab.status and np.std(errors[0]) < 0.8 * np.std(errors[1])
    file = ask(lab, "download")["file"]
    assert "simulated" in file["name"] and len(pd.read_csv(io.StringIO(file["text"]))) == 3 * 60 * 3


def test_the_time_axis_keeps_every_second_of_a_date():
    times = pd.date_range("2025-06-01", periods=4, freq="s")
    (plot,) = on(walk(4, 2).set_axis(times)).scene["plots"]
    assert array(plot["layers"][1]["data"]["x"]).tolist() == [1000 * t.timestamp() for t in times]
    assert "DatetimeAxis" in plot["layout"]


def test_a_log_with_other_names_says_so_and_can_be_ringed():
    lab = opened("t,x1,x2\n1,2.5,3\n2,3,4", lab=labs.DataLab("four nodes", walk(4, 5)))
    assert "No sensor is named like a node" in lab.status
    ask(lab, "ring")
    assert list(lab.graph) == ["x1", "x2"] and "kind" not in lab.scene["question"]


def test_a_wrong_file_can_be_left_for_the_last_one_and_its_answers():
    lab = opened("t,a\n1,2.5\n2,-200\n3,3")
    press(lab, "-200 marks a gap")
    for kind in ("log", "network"):
        assert not opened(b"\x89PNG", kind, lab).estimates
        ask(lab, "reopen" if kind == "log" else "close", file=kind)
        assert lab.readings["a"].count() == 2 and lab.estimates
    ask(opened("t,a\n1,5.5\n2,4", lab=lab), "close", file="log")
    assert lab.readings is None and "simulated" in lab.status


def test_any_wild_reading_can_be_made_a_gap():
    log = walk(40, 2).round(2).set_axis(["a", "b"], axis=1)
    assert not opened(log.to_csv(index_label="t")).scene["files"]["log"]["questions"]
    log.loc[25, "b"] = 4321.5
    press(lab := opened(log.to_csv(index_label="t")), "4321.5 marks a gap")
    assert lab.readings["b"].isna().tolist() == [row == 25 for row in range(40)]
    assert lab.status == "2 sensors matched to nodes."


def test_sensors_without_names_can_be_matched_in_order():
    lab = opened("5.5,9.5\n4.5,8.5\n6.5,9.25", lab=labs.DataLab(nx.path_graph([1, 2])))
    assert lab.scene["files"]["log"]["table"]["names"] == [
        "column 1, sensor 0",
        "column 2, sensor 1",
    ]
    lab.set(in_order=True)
    assert lab.facts.data.all_readings[0, :, 0].tolist() == [5.5, 9.5]


def test_a_smooth_log_is_no_better_than_its_last_digit():
    lab = on(pd.DataFrame({0: (10 * np.sin(np.arange(60) / 4)).round(1)}))
    assert lab.facts.data.scenario.sensors[0].R.item() == pytest.approx(0.1**2 / 12, rel=0.05)
    assert "copy the readings" in lab.status


def test_the_plot_of_a_long_log_keeps_a_spike_and_ends_at_its_last_row():
    log = walk(900, 1)
    log.iloc[451] = 500
    scene = on(log).scene
    assert array(scene["plots"][0]["layers"][1]["data"]["y"]).max() == 500
    assert array(scene["timeline"]["counter"])[-1] == "Row 900"


def test_impossible_latitudes_are_asked_about_once_they_are_linked():
    lab = opened("id,lat,lon\na,120.5,10\nb,121.5,10", "network")
    press(lab, "All within 1.1", "network")
    press(lab, "They are not degrees", "network")
    assert list(lab.graph.edges) == [("a", "b")]
