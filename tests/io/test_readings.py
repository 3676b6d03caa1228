import datetime
import re
from contextlib import nullcontext

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dkflab as dk

CLEAN = "time,Köln,roof\n2024-03-12,1.5,-3\n2024-03-13,,1200.25\n2024-03-14,2.5,4\n"
LOCAL = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
VALUES = [[1.5, -3], [np.nan, 1200.25], [2.5, 4]]
HABITS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "loose accents": CLEAN.replace("ö", "o\u0308"),
    "decimal commas": LOCAL,
    "thousands points": LOCAL.replace("1200", "1.200"),
    "thousands spaces": LOCAL.replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "separator hint": "sep=;\n" + LOCAL,
    "empty rows and columns": LOCAL.replace("\n", ";;\n;;;;\n"),
    "titles": "Roof log, spring\nExported:,2024-04-01\n\n" + CLEAN,
    "groups and units": ",north,north\ntime,Köln,roof\nUTC,°C,°C\n" + BODY,
    "dashes for units": "time,Köln,roof\n,-,-\n" + BODY,
    "names in a comment": "# logger 4\n# time,Köln,roof\n" + BODY,
    "units in a comment": "#time,Köln,roof\n#UTC,°C,m/s\n" + BODY,
    "two files joined": CLEAN.replace("2024-03-14", "time,Köln,roof\n2024-03-14"),
    "aligned": "\n" + CLEAN.replace(",,", ",NaN,").replace(",", "   "),
    "aligned decimal commas": LOCAL.replace(";;", ";mq;").replace(";", "  "),
    "spreadsheet error": CLEAN.replace(",,", ",#N/A,"),
    "typographic minus": CLEAN.replace(",-3", ",−3"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "names in a comment, apart": "Roof office\n\n# time, Köln, roof\n#\n\n" + BODY,
    "labelled names in a comment": "# Columns: time Köln roof\n"
    + BODY.replace(",,", ",NaN,").replace(",", " "),
    "units on the values": "time,Köln,roof\n2024-03-12,1.5 °C,-3%\n2024-03-13,,1200.25%\n"
    "2024-03-14,2.5 °C,4%",
    "watts": "time,Köln,roof\n2024-03-12,1.5 W,-3\n2024-03-13,,1200.25\n2024-03-14,2.5 W,4",
    "quoted times": re.sub(r"(2024-03-\d\d)", r"'\1'", CLEAN),
    "times as formulas": re.sub(r"(2024-03-\d\d)", r'="\1"', CLEAN),
    "bracketed times": re.sub(r"(2024-03-\d\d)", r"[\1 00:00]", CLEAN),
    "on its side": "site,2024-03-12,2024-03-13,2024-03-14\nKöln,1.5,,2.5\nroof,-3,1200.25,4",
    "long": "room,date,t,\nKöln,20240312,1.5,\nKöln,20240314,2.5,\nroof,20240312,-3,\n"
    "roof,20240313,1200.25,\nroof,20240314,4,",
}


def assert_is_the_clean_log(frame):
    assert list(frame) == ["Köln", "roof"] and (frame.dtypes == "float64").all()
    assert list(frame.index) == list(pd.date_range("2024-03-12", periods=3))
    np.testing.assert_array_equal(frame, VALUES)


@pytest.mark.parametrize("habit", HABITS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(saved, habit):
    assert_is_the_clean_log(dk.read_readings(saved(HABITS[habit])))


def test_a_workbook_reads_like_the_clean_file(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["See the next sheet"])
    sheet = book.create_sheet("log")
    for row in (["Roof log"], [], [None, "time", "Köln", "roof"]):
        sheet.append(row)
    for day, (a, b) in enumerate(VALUES, 12):
        sheet.append([None, datetime.date(2024, 3, day), "n/a" if np.isnan(a) else a, b])
    book.save(path := tmp_path / "log.xlsx")
    assert_is_the_clean_log(dk.read_readings(path))
    book.copy_worksheet(sheet)["C4"] = "=1+1"
    book.save(path)
    with pytest.raises(ValueError, match='sheet="log"'):
        dk.read_readings(path)
    assert_is_the_clean_log(dk.read_readings(path, sheet="log"))
    with pytest.raises(ValueError, match=r"line 4.*'=1\+1' is not a finite number"):
        dk.read_readings(path, sheet=3)


AMBIGUOUS = [
    ("t,a\n1,2.5\n2,-200\n3,3", "missing", [-200], [2.5, np.nan, 3]),
    ("t,a\n1,2.5\n2,-200\n3,3", "missing", [], [2.5, -200, 3]),
    ("t;a\n1;2,5\n2;-99,9\n3;3", "missing", -99.9, [2.5, np.nan, 3]),
    ("t,a\n1,ERR\n2,4\n3,5", "missing", "ERR", [np.nan, 4, 5]),
    ("t,a\n1,2\n1,4\n2,5", "repeats", "mean", [3, 5]),
    ("t,node,v\n1,a,2\n1,a,4\n1,b,5", "repeats", "last", [4, 5]),
    ("t;a\n1;1.234\n2;987", "decimal", ",", [1234, 987]),
    ("t;a\n1;1,234\n2;987", "decimal", ",", [1.234, 987]),
    ("level\n1,5\n2,5", "decimal", ",", [1.5, 2.5]),
    ("t,mote_id,u,v\n1,7,2,3\n1,8,4,5", "value", "v", [3, 5]),
    ("t,who,v\n1,7,2\n1,8,4", "sensor", "who", [2, 4]),
    ("t,probe,air\n1,7,2\n2,7,4", "sensor", False, [7, 2, 7, 4]),
    ("701,702\n1.5,2.5\n3.5,4.5", "header", 1, [1.5, 2.5, 3.5, 4.5]),
    ("in,out\nup,down\n1,2\n3,4\n5,6", "header", 2, [1, 2, 3, 4, 5, 6]),
    ("t,a,a\n1,2,3\n2,4,5", "columns", [3], [3, 5]),
    ("1 5\n2 4\n4 3\n7 2\n8 1", "time", False, [1, 5, 2, 4, 4, 3, 7, 2, 8, 1]),
    ("t,Köln\n1,2\n2,3".encode("utf-16-le"), "encoding", "utf-16-le", [2, 3]),
]


@pytest.mark.parametrize(("text", "argument", "choice", "values"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_argument_that_settles_it(
    saved, text, argument, choice, values
):
    with pytest.raises(ValueError, match=f"Cannot open file: .*{argument}="):
        dk.read_readings(saved(text))
    with pytest.warns(dk.FilterWarning, match="Merged") if argument == "repeats" else nullcontext():
        frame = dk.read_readings(saved(text), **{argument: choice})
    np.testing.assert_array_equal(frame.to_numpy().ravel(), values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,a,b", "no rows"),
        ("t,a\n1,inf\n2,3\n3,4", "line 2, column 'a': 'inf'"),
        ("t;a\n1;1.5\n2;2,5", "line 3.*decimal mark"),
        ("t,a,b\n1,2,3\n2,2,5,3\n3,1,1", "line 3 has 4 cells"),
        ("t a b\n1 2 3\n2 4\n3 1 1", "line 3 has 2 cells"),
        ('t,a\n1,"2\n2,3\n3,4', "line 2.*quote"),
        ("date,a\n2024-02-28,1\n2024-02-30,2", "line 3: '2024-02-30'"),
        ("time,a\n3 März 2024,1\n4 März 2024,2", "line 2.*not a time"),
        ("time,a\n23:00,1\n23:30,2\n00:00,3", "midnight"),
        ("time,a\n2024-01-01 10:00Z,1\n2024-01-01 11:00,2", "line 3.*time zone"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted"),
    ],
)
def test_a_broken_file_is_explained(saved, text, message):
    with pytest.raises(ValueError, match=message):
        dk.read_readings(saved(text))


@pytest.mark.parametrize(
    ("text", "message", "shape"),
    [
        (CLEAN + "Total,4,1201.25", "remarks on line 5", (3, 2)),
        (CLEAN + "\nSource: our roof", "remarks on line 6", (3, 2)),
        ("t,a,remark\n1,2,fine\n2,3,wet", "no numbers: 'remark'", (2, 1)),
        ("t,a,b\n1,2,3\n2,3,4\n3,4,5\n4,5", "Too few cells on line 5", (4, 2)),
        ("t,node,v\n1,Ulm,2\n1,b,3\n2,ULM,3\n2,b,4", "look alike", (2, 3)),
        ("a,b\n5,2\n,\n3,4", "Empty rows", (2, 2)),
    ],
)
def test_what_is_dropped_is_both_noted_and_warned_of(saved, text, message, shape):
    with pytest.warns(dk.FilterWarning, match=message) as caught:
        frame = dk.read_readings(saved(text))
    assert frame.shape == shape and caught[0].filename == __file__
    assert message in " ".join(frame.attrs["notes"])


def test_the_notes_say_what_was_understood(saved):
    notes = " ".join(dk.read_readings(saved("Roof log\n" + LOCAL)).attrs["notes"])
    for part in ("semicolons", "line 1", "is a comma", "column 'time'", "year first", "1 day"):
        assert part in notes


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("t,=1+1,<img src=x>\n", ["=1+1", "<img src=x>"]),
        ("t,101,102\n", [101, 102]),
        (",0,1\n", [0, 1]),
        ("t,007,7\n", ["007", "7"]),
        ("t,NA,None\n", ["NA", "None"]),
        ("", [0, 1]),
    ],
)
def test_names_are_kept(saved, header, names):
    frame = dk.read_readings(saved(header + "1,5.5,2.5\n2,3.5,1.5\n3,4.5,0.5"))
    assert list(frame) == names and list(frame.index) == [1, 2, 3]


@pytest.mark.parametrize(
    "names", [["base", "1", "2"], ["0x1A", "0x2B"], ["1st", "2nd"], ["10.0.0.1", "10.0.0.2"]]
)
def test_sensors_may_have_names_that_begin_like_numbers(saved, names):
    rows = (f"{t},{name},{t + k}.5" for t in range(3) for k, name in enumerate(names))
    frame = dk.read_readings(
        saved("\n".join(["time,who,v", *rows]).replace("who", "node" if "1" in names else "who"))
    )
    assert list(frame) == names and frame.iloc[2, 1] == 3.5


def test_a_value_like_a_stand_in_is_kept_among_its_like(saved):
    assert dk.read_readings(saved("t,a\n1,-190\n2,-200\n3,-150"))["a"].tolist() == [
        -190,
        -200,
        -150,
    ]


def test_several_values_of_a_long_table_are_a_sensors_components(saved):
    frame = dk.read_readings(saved("t,node,x,y\n0,8,1,2\n0,7,3,4"), value=["y", "x"])
    assert frame.loc[0].to_dict() == {(8, "y"): 2, (8, "x"): 1, (7, "y"): 4, (7, "x"): 3}
