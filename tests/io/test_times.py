import numpy as np
import pandas as pd
import pytest

import dkflab as dk


def log(times, header="time"):
    return f"{header};a\n" + "".join(f"{time};{7 - row}\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S"),
        ("when", "%Y/%m/%d %H:%M"),
        ("time", "%d/%m/%Y %H:%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%d.%m.%y %H.%M.%S"),
        ("time", "%y-%m-%d %H:%M"),
        ("time", "%d %b %Y %H:%M"),
        ("time", "%d-%b-%y %H:%M"),
        ("time", "%B %d, %Y %H:%M"),
        ("date", "%Y%m%d%H%M%S"),
        ("date", "%Y%m%dT%H%M%S"),
        ("time", "%a %d/%m/%Y %Hh%M"),
        ("time", "%a %b %d %H:%M:%S %Y"),
        ("time", "[%d/%b/%Y:%H:%M:%S]"),
        ("time", "%B %d, %Y at %I:%M%p"),
        ("Date;Time", "%d/%m/%Y;%H.%M.%S"),
        ("Time;Date", "%H:%M;%Y-%m-%d"),
        ("date;hour", "%Y%m%d;%H"),
        ("Yr;Mo;Dy;Hr", "%y;%m;%d;%H"),
        ("YY;MM;DD;hh;mm", "%Y;%m;%d;%H;%M"),
    ],
)
def test_spellings_of_a_time_read_the_same(saved, header, spelling):
    times = pd.date_range("2004-03-11 18:00", periods=6, freq="18h")
    frame = dk.read_readings(saved(log(times.strftime(spelling), header)))
    assert list(frame.index) == list(times) and list(frame) == ["a"]


@pytest.mark.parametrize(
    "times",
    [
        ["2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"],
        ["30/03/2024 20:30 -0330", "31/03/2024 01:00 UTC"],
        ["20240331T000000Z", "20240331T010000Z"],
        ["2024-03-31 02:00:00.000 GMT+2", "2024-03-31 03:00:00.000 GMT+2"],
        ["1711843200", "1711846800"],
        ["1711843200000", "1711846800000"],
    ],
)
def test_zones_and_unix_times_become_utc(saved, times):
    expected = pd.date_range("2024-03-31", periods=2, freq="h", tz="UTC")
    assert list(dk.read_readings(saved(log(times))).index) == list(expected)


@pytest.mark.parametrize(
    ("times", "argument", "choice", "first"),
    [
        (["01/02/2024", "02/02/2024"], "day_first", True, pd.Timestamp("2024-02-01")),
        (["01/02/2024", "02/02/2024"], "day_first", False, pd.Timestamp("2024-01-02")),
        (["45363.5", "45364"], "time_format", "excel", pd.Timestamp("2024-03-12 12:00")),
        (["45363.5", "45364"], "time_format", "number", 45363.5),
        (["2024_061", "2024_062"], "time_format", "%Y_%j", pd.Timestamp("2024-03-01")),
    ],
)
def test_an_ambiguous_time_names_its_argument(saved, times, argument, choice, first):
    with pytest.raises(ValueError, match=f"line 2.*{argument}="):
        dk.read_readings(saved(log(times)))
    assert dk.read_readings(saved(log(times)), **{argument: choice}).index[0] == first


def test_sensors_are_not_mistaken_for_parts_of_the_time(saved):
    frame = dk.read_readings(saved("year,month,day,min,max,T\n2024,1,1,3,9,1\n2024,1,2,4,8,2"))
    assert list(frame) == ["min", "max", "T"]


@pytest.mark.parametrize(
    "times",
    [
        [1, 2, 4],
        [0.1, 0.2, 0.4],
        ["10:00", "10:10", "10:30"],
        ["2024-01-01", "2024-01-02", "2024-01-04"],
    ],
)
def test_missing_times_are_pointed_out_or_filled(saved, times):
    with pytest.warns(dk.FilterWarning, match="uneven.*fill=True"):
        assert len(dk.read_readings(saved(log(times)))) == 3
    np.testing.assert_array_equal(
        dk.read_readings(saved(log(times)), fill=True)["a"], [7, 6, np.nan, 5]
    )


def test_a_named_step_rounds_times_that_jitter(saved):
    path = saved(log(f"2024-01-01 10:{clock}" for clock in ("00:02", "09:57", "30:01")))
    with pytest.warns(dk.FilterWarning, match="Moved 2 times.*line 3"):
        assert dk.read_readings(path, fill=True).index[-1] == pd.Timestamp("2024-01-01 10:30:02")
    with pytest.raises(ValueError, match="positive step"):
        dk.read_readings(path, fill=10)
    with pytest.warns(dk.FilterWarning, match="Moved 3 times"):
        frame = dk.read_readings(path, fill="10min")
    assert list(frame.index) == list(pd.date_range("2024-01-01 10:00", periods=4, freq="10min"))
    np.testing.assert_array_equal(frame["a"], [7, 6, np.nan, 5])
