"""Nothing is changed in silence, and every piece of advice works when it is followed."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dkflab as dk
from tests.io.advice import attempt, follow, ways_in

NAN = np.nan
CLOCKS = [f"2024-05-01 08:00:{second:02}" for second in range(12)]
TURNS = "time,radio,temp\n" + "".join(
    f"{time},{(12, 40)[k % 2]},{(20.5, 9.5)[k % 2] + k / 10}\n" for k, time in enumerate(CLOCKS)
)
QUANTITIES = "time,kind,node,value\n" + "".join(
    f"{t},{kind},{node},{base + t + more}\n"
    for kind, base in (("temp", 10.5), ("wet", 70.5))
    for node, more in (("a", 0), ("b", 2))
    for t in (0, 1)
)
COUNTED = "time,ticks,a\n" + "".join(f"{t},{k + 7},{k % 5}.5\n" for k, t in enumerate(CLOCKS))

# A file, what must be said of it, and what each piece of advice leads to: its columns' values.
LOGS = {
    "restart": (
        "t,a\n10,1\n20,2\n30,3\n5,4\n15,5\n25,6",
        "backward on line 5",
        {"sort=False": [[1, 2, 3, 4, 5, 6]], "sort=True": [[4, 1, 5, 2, 6, 3]]},
    ),
    "newest first": ("time,a\n3,1\n2,2\n1,4", "line 3", {"sort=False": [[1, 2, 4]]}),
    "restart from zero": (
        "t,a\n0,1\n1,2\n2,3\n0,5\n1,6\n2,7",
        "line 5 repeats",
        {"sort=False": [[1, 2, 3, 5, 6, 7]], 'repeats="mean"': [[3, 4, 5]]},
    ),
    "one sensor's restart": (
        "t,node,v\n1,a,1\n2,a,2\n3,a,3\n2,b,5\n1,b,4\n3,b,6",
        "backward on line 6",
        {"sort=True": [[1, 2, 3], [4, 5, 6]]},
    ),
    "midnight": ("time,a\n23:00,1\n23:30,2\n00:00,4", "line 4", {"sort=False": [[1, 2, 4]]}),
    "time in the middle": (
        "a;STAMP;b\n1.5;202405010800;2.25\n2.5;202405010810;3.5",
        "line 2 on, column 'STAMP'",
        {'time="STAMP"': [[1.5, 2.5], [2.25, 3.5]]},
    ),
    "milliseconds last": (
        "a,clockMs\n3.5,1002\n1.5,2003\n2.5,3001\n0.5,4002\n4.5,5004",
        "line 2 on, column 'clockMs'",
        {'time="clockMs"': [[3.5, 1.5, 2.5, 0.5, 4.5]]},
    ),
    "sensors in turn": (
        TURNS,
        "line 2 on, column 'radio' may name",
        {'sensor="radio"': [[20.5, NAN, 20.7], [NAN, 9.6, NAN]]},
    ),
    "numbered sensors": (
        "t,who,v\n1,7,2.5\n1,8,4\n2,7,3\n2,8,5",
        "line 3 repeats",
        {'sensor="who"': [[2.5, 3], [4, 5]]},
    ),
    "several quantities": (
        QUANTITIES,
        "split by column 'kind'",
        {'sensor=["node", "kind"]': [[10.5, 11.5], [12.5, 13.5], [70.5, 71.5], [72.5, 73.5]]},
    ),
    "quantities at their own times": (
        "t,node,kind,value\n1,a,temp,9.5\n2,a,wet,70\n3,a,temp,9.6\n4,a,wet,71",
        "Left out column 'kind'.*line 2",
        {'sensor=["node", "kind"]': [[9.5, NAN, 9.6, NAN], [NAN, 70, NAN, 71]]},
    ),
    "several values": ("t,node,u,w\n1,a,2.5,3\n1,b,4,5", "several", {'value="w"': [[3], [5]]}),
    "serial number": (
        "time,RECORD,a\n10:00,41,2.5\n10:01,42,2.7\n10:02,43,2.4",
        "line 2 on.*'RECORD'",
        {'columns=["a"]': [[2.5, 2.7, 2.4]], 'columns=["RECORD", "a"]': [[41, 42], [2.5, 2.7]]},
    ),
    "unnamed counter": (COUNTED, "'ticks' may be a counter", {'columns=["a"]': [[0.5, 1.5]]}),
    "a list in a cell": (
        't,a,flags\n1,4.5,\n2,4.25,"301,302"\n3,4,',
        "line 3, column 'flags'",
        {'columns=["a"]': [[4.5, 4.25, 4]], 'decimal="."': [[4.5, 4.25, 4], [NAN, 301302, NAN]]},
    ),
    "numbers in a preamble": (
        "Hut\n46.5 7.25 2100 m asl\n1 3.5 4.5\n2 1.5 2.5\n3 0.5 6.5",
        "preamble.*line 2",
        {"skip=[1, 2]": [[3.5, 1.5, 0.5], [4.5, 2.5, 6.5]]},
    ),
    "names that do not fit": (
        "# the day and two thermometers\n1 3.5 4.5\n2 1.5 2.5\n3 0.5 6.5",
        "line 1",
        {"header=False": [[3.5, 1.5, 0.5], [4.5, 2.5, 6.5]]},
    ),
    "too few names": (
        "a,b\n1,3.5,4.5\n2,1.5,2.5\n3,0.5,6.5",
        "line 1 has 2 names",
        {"header=False, skip=[1]": [[3.5, 1.5, 0.5], [4.5, 2.5, 6.5]]},
    ),
    "a first row of errors": (
        "ERR,2.5\n1.5,3.5\n0.5,4.5\n2.5,1.5",
        "line 1 may hold readings",
        {"header=False": [[NAN, 1.5, 0.5, 2.5], [2.5, 3.5, 4.5, 1.5]]},
    ),
    "a missing month": (
        "date,a\n2024-01-01,1\n2024-02-01,2\n2024-03-01,4\n2024-05-01,3",
        "uneven.*line 5",
        {"fill=True": [[1, 2, 4, NAN, 3]]},
    ),
    "minutes and seconds": (
        "time,a\n00:59.0,1\n01:00.0,3",
        "line 2",
        {'time_format="%M:%S.%f"': [[1, 3]]},
    ),
    "a word among numbered sensors": (
        "1,2,ref\n2.5,1.5,0.5\n2.1,1.7,0.1\n2.3,1.2,0.4",
        "line 1",
        {"header=1": [[2.5, 2.1], [1.5, 1.7], [0.5, 0.1]]},
    ),
    "addresses in no order": (
        "time,addr,v\n" + "".join(f"{t},{k},1.5\n" for t, k in enumerate([7, 4, 4, 7, 7, 7, 4, 4])),
        "'addr' may name",
        {'sensor="addr"': [[1.5, NAN, NAN], [NAN, 1.5, 1.5]]},
    ),
    "errors or units": (
        "a,b\nERR,ERR\n1.5,2\n2,2.5",
        "line 2",
        {"skip=[]": [[NAN, 1.5, 2], [NAN, 2, 2.5]]},
    ),
    "totals": ("t,a\n1,2\n2,5\n3,1\nTotal,8", "totals.*line 5", {"skip=[5]": [[2, 5, 1]]}),
    "a torn line": (
        "t a b\n1 2 3\n2 4\n3 1 1\n4 5 2",
        "line 3",
        {"skip=[3]": [[2, 1, 5], [3, 1, 2]]},
    ),
    "another kind of record": (
        "".join(f"{k} {k % 3}.5\n" for k in range(300)) + "".join(f"{k} 1 2\n" for k in range(40)),
        "line 301 has 3 cells",
        {'skip="301-340"': [[0.5, 1.5, 2.5]]},
    ),
    "a word": (
        "t,a,b\n1,2,7\n2,ERR,8\n3,5,4",
        "line 3, column 'a'",
        {'missing=["ERR"]': [[2, NAN, 5], [7, 8, 4]], 'columns=["b"]': [[7, 8, 4]]},
    ),
    "two units": (
        "t,a\n1,2.5 V\n2,900 mV\n3,1.5 V",
        "line 3.*unit",
        {"skip=[3]": [[2.5, 1.5]]},
    ),
    "a stand-in": ("t,a\n1,2.5\n2,-999\n3,3", "line 3", {"missing=[-999]": [[2.5, NAN, 3]]}),
    "names like comments": (
        "node,t,v\na,1,2\n#b,1,3\na,2,4\n#b,2,5\na,3,1\nc,3,1",
        "lines 3, 5",
        {"comments=False": [[2, 4, 1], [3, 5, NAN], [NAN, NAN, 1]]},
    ),
    "a zone by name": (
        "time,a\n2024-05-01 08:00 CEST,1\n2024-05-01 09:00 CEST,3",
        "line 2",
        {'time_format="%Y-%m-%d %H:%M CEST"': [[1, 3]]},
    ),
    "an impossible day": (
        "date,a\n2023-02-28,1\n2023-02-29,2\n2023-03-01,4",
        "line 3",
        {"skip=[3]": [[1, 4]]},
    ),
    "three orders": (
        "date,a\n01/02/03,1\n02/02/04,3",
        "line 2",
        {'time_format="%y/%m/%d"': [[1, 3]]},
    ),
    "jitter": (
        "time,a\n9:00:00.000,1\n9:00:00.251,2\n9:00:00.749,4\n9:00:01.002,3\n9:00:01.250,5",
        "uneven.*line 4",
        {"fill=True": [[1, 2, NAN, 4, 3, 5]]},
    ),
    "a burst": (
        "t,a\n0,1\n10.1,2\n10.2,4\n20,5\n30,6\n50.2,7",
        "uneven",
        {'fill=True, repeats="mean"': [[1, 3, 5, 6, NAN, 7]]},
    ),
    "a clock that was set late": (
        "time,a\n1970-01-01 00:00:00,1\n1970-01-01 00:00:01,3\n2024-05-01 08:00:00,5",
        "uneven.*line 4",
        {},
    ),
    "cp1252": ("t,Köln €\n1,2\n2,4".encode("cp1252"), "line 1", {'encoding="cp1252"': [[2, 4]]}),
    "equal names": ("t,a,a\n1,2,3\n2,4,5", "more than one", {"columns=[2]": [[2, 4]]}),
    "seconds in the middle": (
        "a,offset_s,b\n2.5,0,7\n2.1,60,9\n2.7,120,8",
        "line 2 on, column 'offset_s'",
        {'time="offset_s"': [[2.5, 2.1, 2.7], [7, 9, 8]]},
    ),
    "a clock without a colon": (
        "date,time,a\n2024-05-01,930,1.5\n2024-05-01,1000,2.5",
        "line 2",
        {'time_format="%Y-%m-%d %H%M"': [[1.5, 2.5]]},
    ),
    "a count of packets, some lost": (
        "time,seq,a\n10:00,1,2.5\n10:01,2,2.7\n10:02,5,2.4",
        "'seq' may be a counter",
        {'columns=["a"]': [[2.5, 2.7, 2.4]]},
    ),
    "one sensor after another": (
        "t,q,v\n1,4,2.5\n3,4,2.7\n5,4,2.4\n2,9,7.5\n4,9,7.1",
        "backward on line 5",
        {'sensor="q"': [[2.5, NAN, 2.7], [NAN, 7.5, NAN]]},
    ),
    "numbered quantities": (
        QUANTITIES.replace("temp", "1").replace("wet", "2"),
        "line 6 repeats",
        {'sensor=["node", "kind"]': [[10.5, 11.5], [12.5, 13.5], [70.5, 71.5], [72.5, 73.5]]},
    ),
    "two tables": (
        "time,a,b\n1,2.5,9\n2,2.6,8\ntime,b,a\n3,7,2.1\n4,6,2.2",
        "another table begins on line 4",
        {"skip=[4, 5, 6]": [[2.5, 2.6], [9, 8]], "skip=[1, 2, 3]": [[7, 6], [2.1, 2.2]]},
    ),
    "a rule under the names": (
        "| day | a |\n|---|---|\n| 1 | 2.5 |\n| 2 | 2.1 |",
        "line 2",
        {"skip=[2]": [[2.5, 2.1]]},
    ),
    "a row that was commented out": (
        "time,a\n2024-05-01,1.5\n#2024-05-02,77.5\n2024-05-03,1.7",
        "line 3",
        {"comments=True": [[1.5, 1.7]], "comments=False": [[1.5, 77.5, 1.7]]},
    ),
    "a power cut": ("t,a\n1,2.5\n2,2.1\n3,2\0\0\0", "line 4 has NUL", {"skip=[4]": [[2.5, 2.1]]}),
    "an overload": (
        "t,a\n1,2.5\n2,+9.9E+37\n3,3",
        "line 3",
        {"missing=[9.9e+37]": [[2.5, NAN, 3]], "missing=[]": [[2.5, 9.9e37, 3]]},
    ),
    "a warming room": (
        "T,RH\n20.1,52.5\n20.2,50.5\n20.3,51",
        "line 2 on.*temperature",
        {"time=False": [[20.1, 20.2, 20.3], [52.5, 50.5, 51]]},
    ),
    "the autumn's hour": (
        "time,a\n2024-10-27 01:00,1.5\n2024-10-27 02:00,2.5\n2024-10-27 02:00,0.5",
        "line 4 repeats",
        {"sort=False": [[1.5, 2.5, 0.5]], 'repeats="last"': [[1.5, 0.5]]},
    ),
    "sensors that report in a burst": (
        "t,node,v\n"
        + "".join(f"{60 * t + 2 * k},{'abc'[k]},{t}.{k}\n" for t in (1, 2) for k in range(3)),
        "usual step is 60",
        {"fill=60": [[1, 2], [1.1, 2.1], [1.2, 2.2]]},
    ),
    "no times": ("node,v\na,1.5\nb,2\na,3", "unequal", {"time=False": [[1.5, 3], [2, NAN]]}),
}

# The same for networks, where each piece of advice leads to some links.
PLACES = "id,north,east\na,52.50,13.40\nb,52.51,13.41\nc,52.90,13.90"
NETWORKS = {
    "weights of 0": (
        "tx,rx,prr\n1,2,0.9\n1,3,0\n2,3,0.5\n2,4,0.1",
        "weight 0 on line 3",
        {"zero_links=False": "1-2 2-3 2-4", "zero_links=True": "1-2 1-3 2-3 2-4"},
    ),
    "counts": (
        "4 3\n0 1\n1 2\n2 3",
        "line 1",
        {"skip=[1]": "0-1 1-2 2-3", "skip=[]": "0-1 1-2 2-3 3-4"},
    ),
    "counts above weights": (
        "3 3\n1 2 0.5\n2 3 0.5\n1 3 2.5\n1 4 1",
        "line 1",
        {"skip=[1]": "1-2 1-3 1-4 2-3"},
    ),
    "a keyword": ("e 1 2\ne 2 3\ne 3 1\ne 3 4", "line 1", {"columns=[2, 3]": "1-2 1-3 2-3 3-4"}),
    "kinds of link": ("a pp b\nb pp c\nc pd d", "line 1", {"columns=[1, 3]": "a-b b-c c-d"}),
    "two neighbours each": (
        "a b c\nb c d\nc d a\nd a b",
        "no names",
        {'kind="adjacency"': "a-b a-c a-d b-c b-d c-d"},
    ),
    "marked as directed": (
        "Source,Target,Type\n1,2,Directed\n2,3,Directed",
        "marked",
        {"directed=True": "1-2 2-3"},
    ),
    "comments without a sign": (
        "c ours\np edge 4 3\ne 1 2\ne 2 3\ne 3 4",
        "line 1",
        {"header=False, skip=[1]": "1-2 2-3 3-4"},
    ),
    "a word for a weight": (
        "from,to,km\na,b,2\nb,c,far\nc,d,5",
        "line 3",
        {'columns=["from", "to", None]': "a-b b-c c-d", "skip=[3]": "a-b c-d"},
    ),
    "arrows": ("a -> b\nb -> c\nc -> d", "line 1", {"columns=[1, 3]": "a-b b-c c-d"}),
    "row numbers": (",a,b\n0,x,y\n1,y,z", "line 2", {'columns=["a", "b"]': "x-y y-z"}),
    "a link like names": ("hub,sink\n1,2\n2,3", "line 1", {"header=False": "1-2 2-3 hub-sink"}),
    "a lost weight": (
        "1 2 0.5\n2 3 0.4\n3 1\n1 4 0.6\n2 4 1",
        "line 3",
        {"skip=[3]": "1-2 1-4 2-3 2-4"},
    ),
    "a lost end": ("from,to\n1,2\nNA,3\n2,3", "line 3", {"skip=[3]": "1-2 2-3"}),
    "a node called max": (
        "from,to\n1,2\n2,3\n1,3\n3,max",
        "line 5",
        {"skip=[]": "1-2 1-3 2-3 3-max"},
    ),
    "both ways": ("from,to\n1,2\n2,1\n2,2", "line 3", {"simple=False": "1-2 1-2 2-2"}),
    "neighbours": ("a b c d\nb c\nc\nd", "line 1", {'kind="adjacency"': "a-b a-c a-d b-c"}),
    "three neighbours each": (
        "0 1 2 3\n1 0 2 3\n2 0 1 3\n3 0 1 2\n4 0 1 2\n5 0 1 2",
        "no names",
        {'kind="adjacency"': "0-1 0-2 0-3 0-4 0-5 1-2 1-3 1-4 1-5 2-3 2-4 2-5"},
    ),
    "half a matrix": (
        "0 1 1 0\n0 0 0 0\n0 0 0 1\n0 0 0 0",
        "half",
        {"directed=False": "0-1 0-2 2-3"},
    ),
    "a weighted link like names": (
        "hub sink 1.5\n1 2 1\n2 3 2\n2 4 1",
        "line 1 may be a link",
        {"header=False": "1-2 2-3 2-4 hub-sink"},
    ),
    "a first link without its weight": (
        "1 2\n2 3 0.4\n3 4 0.7\n2 4 0.6",
        "line 1",
        {"skip=[1]": "2-3 2-4 3-4"},
    ),
    "a wider first line": (
        "a b c\nb d\nd e\ne f",
        "line 1",
        {'kind="adjacency"': "a-b a-c b-d d-e e-f"},
    ),
    "counts, links first": ("3 4\n0 1\n1 2\n2 3", "line 1", {"skip=[1]": "0-1 1-2 2-3"}),
    "counts on two lines": ("4\n3\n0 1\n1 2\n2 3", "lines 1, 2", {"skip=[1, 2]": "0-1 1-2 2-3"}),
    "ends that are not first": (
        "100 1 2\n100 2 3\n140 1 3\n160 3 4",
        "line 1.*share no node",
        {"columns=[2, 3]": "1-2 1-3 2-3 3-4"},
    ),
    "a share of 0 beside other numbers": (
        "src,dst,prr,rssi\n1,2,0.9,-60\n1,3,0,-100\n2,3,0.5,-70",
        "'prr' on line 3",
        {"zero_links=False": "1-2 2-3", "zero_links=True": "1-2 1-3 2-3"},
    ),
    "yes and no": (
        "from,to,works\n1,2,yes\n1,3,no\n2,3,yes",
        "'works' on line 3",
        {"zero_links=False": "1-2 2-3"},
    ),
    "said to be directed": (
        "# Directed graph\n1 2\n2 3",
        "directed on line 1",
        {"directed=True": "1-2 2-3"},
    ),
    "one name twice": ("id,x,y\na,0,0\na,2,2\nb,1,1", "line 2", {"skip=[3]": ""}),
}


def results(read, path, pattern, **arguments):
    """What each piece of advice in the message that matches leads to."""
    _, said = attempt(read, path, **arguments)
    message = next(message for message in said if re.search(pattern, message))
    ways = ways_in(message)
    assert ways
    for way in ways:
        assert message not in attempt(read, path, **arguments | way)[1]
    texts = message.rpartition(". Pass ")[2].rstrip(".").split(" or ")
    return {
        text: follow(read, path, arguments | way) for text, way in zip(texts, ways, strict=True)
    }


def links(graph):
    return " ".join(sorted("-".join(sorted(map(str, link))) for link in graph.edges()))


@pytest.mark.parametrize("name", LOGS)
def test_advice_on_a_log_works(saved, name):
    text, pattern, expected = LOGS[name]
    found = results(dk.read_readings, saved(text), pattern)
    for advice, columns in expected.items():
        np.testing.assert_allclose(found[advice].to_numpy().T[:, : len(columns[0])], columns)


@pytest.mark.parametrize("name", NETWORKS)
def test_advice_on_a_network_works(saved, name):
    text, pattern, expected = NETWORKS[name]
    found = results(dk.read_graph, saved(text), pattern)
    assert {advice: links(found[advice]) for advice in expected} == expected


def test_positions_that_may_be_degrees_are_pointed_out(saved):
    found = results(dk.read_graph, saved(PLACES), "latitude", radius=2)
    assert links(found['degrees="latitude first"']) == "a-b"  # 1.3 km, and c is 55 km away
    assert found['degrees="latitude first"'].nodes["a"]["pos"] == (13.4, 52.5)
    assert links(found["degrees=False"]) == "a-b a-c b-c"


def test_a_mean_is_never_taken_across_quantities(saved):
    with pytest.warns(dk.FilterWarning, match="split by column 'kind'"):
        frame = dk.read_readings(saved(QUANTITIES), sensor="node", repeats="mean")
    assert frame["a", "temp"].tolist() == [10.5, 11.5] and frame["b", "wet"].tolist() == [
        72.5,
        73.5,
    ]


@pytest.mark.parametrize("text", [QUANTITIES, LOGS["numbered quantities"][0]])
def test_no_chain_of_advice_ends_in_a_mean_across_quantities(saved, text):
    path, paths, read = saved(text), [{}], 0
    for arguments in paths:
        frame, said = attempt(dk.read_readings, path, **arguments)
        ways = (arguments | way for message in said for way in ways_in(message))
        paths += [way for way in ways if way not in paths]
        if frame is not None:
            read += 1
            assert not ((frame > 14) & (frame < 70)).any(axis=None), arguments
    assert read > 1


def test_a_hub_is_no_keyword_and_a_nodes_number_no_amount(saved):
    graph, _ = attempt(dk.read_graph, saved("0\t1\t2\n0\t2\t3\n0\t3\t1"), kind="edges")
    assert links(graph) == "0-1 0-2 0-3"
    graph = dk.read_graph(saved("1\t2\t4.625\n1\t3\t2.125\n2\t3\t1.375"))
    assert graph.edges[1, 2]["weight"] == 4.625


def test_names_are_found_in_any_comment_above_the_data(saved):
    text = "# day,oak,elm\n# from the roof\n# calibrated\n# in May\n1,2.5,3.5\n2,2.6,3.1"
    assert dk.read_readings(saved(text)).to_dict("list") == {"oak": [2.5, 2.6], "elm": [3.5, 3.1]}


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Date,Time,a\n20240314,0000,1.5\n20240314,0010,1.6", ["00:00", "00:10"]),
        ("Date,Time,a\n2024-03-14,090030,1.5\n2024-03-14,130000,1.6", ["09:00:30", "13:00:00"]),
        ("Date,Time,,a\n03/14/2024,12:10,AM,1.5\n03/14/2024,01:10,PM,1.6", ["00:10", "13:10"]),
        ("time,a\n20240314:0000,1.5\n20240314:0010,1.6", ["00:00", "00:10"]),
        ("time,a\n14|03|2024 01:00 PM,1.5\n14|03|2024 02:00 PM,1.6", ["13:00", "14:00"]),
    ],
)
def test_a_clock_is_read_or_advised_on_with_its_minutes_and_its_half_day(saved, text, times):
    frame = follow(dk.read_readings, saved(text), {"time": [1, 2, 3][: text.count(",") // 3]})
    assert list(frame.index) == [pd.Timestamp(f"2024-03-14 {time}") for time in times]
    if text.startswith("Date"):
        pd.testing.assert_frame_equal(dk.read_readings(saved(text)), frame)


def test_an_advised_format_follows_the_weekday_and_the_zone(saved):
    rows = (f"{day} 2024 01:00:00 GMT+0100 (CET),1.5" for day in ("Thu Mar 14", "Fri Mar 15"))
    frame = follow(dk.read_readings, saved("\n".join(["time,a", *rows])), {"time": "time"})
    assert list(frame.index) == list(pd.date_range("2024-03-14", periods=2, tz="UTC"))


def test_advice_leads_to_months_by_name(saved):
    path = saved("Month,a\nNov-10,1.5\nDec-10,2.5\nJan-11,0.5")
    frame = follow(dk.read_readings, path, ways_in(attempt(dk.read_readings, path)[1][0])[0])
    assert list(frame.index) == list(pd.date_range("2010-11", periods=3, freq="MS"))


def test_whole_readings_that_move_together_are_not_taken_for_names(saved):
    low = np.random.default_rng(0).normal(10, 3, 200).round().astype(int)
    text = pd.DataFrame({"low": low, "high": low + 9}).to_csv(index_label="day")
    assert dk.read_readings(saved(text))["low"].tolist() == low.tolist()


def test_names_tell_a_links_ends_from_its_number(saved):
    graph = dk.read_graph(saved("line_id,from_bus,to_bus\n0,2,3\n1,3,4\n2,1,4"))
    assert links(graph) == "1-4 2-3 3-4" and graph.edges[3, 4] == {"line_id": 1}
    assert list(dk.read_graph(saved("To Bus,From Bus\n1,2"), directed=True).edges) == [(2, 1)]
    places = "id,x,y,data_source,km_to_road\na,0,1,map,2\nb,1,1,gps,3"
    assert list(dk.read_graph(saved(places))) == ["a", "b"]


def test_a_workbook_that_marks_its_links_as_directed_is_asked_about(tmp_path):
    table = pd.DataFrame({"Source": [2, 2], "Target": [1, 3], "Type": "Directed"})
    table.to_excel(path := tmp_path / "links.xlsx", index=False)
    found = results(dk.read_graph, path, "directed on line 2")
    assert list(found["directed=True"].edges) == [(2, 1), (2, 3)]


def test_a_hemisphere_in_a_name_is_heeded(saved):
    graph = dk.read_graph(saved("id,Latitude (S),Longitude (E)\na,33.5,151.25\nb,37.75,145"))
    assert graph.nodes["a"]["pos"] == (151.25, -33.5)


def test_a_year_and_its_day_make_a_date(saved):
    frame = dk.read_readings(saved("YEAR,DOY,a\n2024,366,1.5\n2025,1,2.5\n2025,2,0.5"))
    assert list(frame.index) == list(pd.date_range("2024-12-31", periods=3))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("advice") / "file"


@settings(max_examples=40)
@given(
    gaps=st.lists(st.sampled_from([0.01, 0.4, 0.97, 1, 1, 1.02, 2, 7.3]), min_size=3, max_size=12),
    seconds=st.sampled_from([0.1, 1, 61, 600, 86_400]),
    sensors=st.integers(1, 3),
    form=st.sampled_from(["dates", "numbers"]),
)
def test_the_advised_fill_makes_any_times_even_and_loses_no_sensor(
    path, gaps, seconds, sensors, form
):
    times = (seconds * np.cumsum(gaps)).round(3)
    times = pd.Timestamp("2024-05-01") + pd.to_timedelta(times, "s") if form == "dates" else times
    names = [f"s{k % sensors}" for k in range(len(gaps))]
    log = pd.DataFrame({"time": times, "sensor": names, "value": 1.5})
    log.to_csv(path, index=False)
    form = {"time_format": "number"} if form == "numbers" else {}
    frame, said = attempt(dk.read_readings, path, sensor="sensor", **form)
    for message in said:
        assert ways_in(message)
        for way in ways_in(message):
            frame, _ = attempt(dk.read_readings, path, sensor="sensor", **form, **way)
            steps = np.diff(frame.index.to_numpy()).astype(float)
            np.testing.assert_allclose(steps, steps[:1].repeat(len(steps)), rtol=1e-6)
            assert set(frame.columns[frame.count() > 0]) == set(names)
    assert set(frame.columns[frame.count() > 0]) == set(names)


CELLS = ["", "1", "0", "2,5", "-3.5", "a", "time", "id", "x", "y", "from", "to", "year", "month"]
CELLS += ["date", "2024-01-13", "1/2/24", "10:00", "NA", "#", '"', "Total", "3°N", "1e999", "4 V"]


@pytest.mark.parametrize("read", [dk.read_graph, dk.read_readings])
@settings(max_examples=120)
@given(
    rows=st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=5),
    separator=st.sampled_from(",; "),
)
def test_any_table_is_read_or_explained_and_no_advice_goes_in_a_circle(path, read, rows, separator):
    path.write_text("\n".join(map(separator.join, rows)), "utf-8")
    result, said = attempt(read, path)
    assert result is None or (result.graph if read is dk.read_graph else result.attrs)["notes"]
    for message in said:
        for way in ways_in(message):
            assert message not in attempt(read, path, **way)[1]


NAMES = st.sampled_from(
    ["1", "2", "3", "4", "hub", "m", "s", "t", "u", "v", "max", "#b", "10cm", "id"]
)
NUMBERS = st.sampled_from(["1", "2.5", "0", "-7.25", "", "n/a", "-", "#DIV/0!"])


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(NAMES, NAMES, NUMBERS), min_size=3, max_size=6),
    width=st.sampled_from([2, 3]),
)
def test_no_link_is_lost_in_silence(path, rows, width):
    lines = [("source", "target", "weight"), *rows]
    path.write_text("\n".join(",".join(cells[:width]) for cells in lines))
    graph, said = attempt(dk.read_graph, path, simple=False)
    assert said or sorted(links(graph).split()) == sorted("-".join(sorted(row[:2])) for row in rows)


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(NAMES, NUMBERS, NUMBERS), min_size=3, max_size=6), is_long=st.booleans()
)
def test_no_reading_is_lost_in_silence(path, rows, is_long):
    cells = [
        (name, str(t), a) if is_long else (str(t), a, b) for t, (name, a, b) in enumerate(rows)
    ]
    names = ("node", "time", "value") if is_long else ("time", "a", "b")
    path.write_text("\n".join(map(",".join, [names, *cells])))
    frame, said = attempt(dk.read_readings, path, sensor="node" if is_long else False)
    written = [float(cell) for row in cells for cell in row[1 + is_long :] if cell[-1:].isdigit()]
    assert said or (
        len(frame) == len(rows) and sorted(frame.melt().value.dropna()) == sorted(written)
    )


def test_every_argument_that_a_doubt_can_name_is_one_of_a_readers():
    known = {
        *inspect.signature(dk.read_graph).parameters,
        *inspect.signature(dk.read_readings).parameters,
    }
    named = {
        keyword.arg
        for source in Path(dk.io.__file__).parent.rglob("*.py")
        for call in ast.walk(ast.parse(source.read_text("utf-8")))
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("Doubt", "notes.warn"))
        for keyword in call.keywords
    }
    assert len(named) > 15 and named - {None} <= known
