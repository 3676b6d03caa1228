"""`read_readings`: from a file to a table, its times, its sensors and their values."""

from __future__ import annotations

from typing import IO, TYPE_CHECKING

from ..._base.checks import counted, listing, one_of
from ..._base.files import PathLike
from ..decoding import ARRAYS, format_of
from ..notes import Notes, read_path

if TYPE_CHECKING:
    import pandas as pd

Column = str | int


def read_readings(
    path: PathLike,
    *,
    time: Column | list[Column] | bool | None = None,
    sensor: Column | list[Column] | bool | None = None,
    value: Column | list[Column] | None = None,
    columns: Column | list[Column] | None = None,
    missing: str | float | list[str | float] | None = None,
    day_first: bool | None = None,
    time_format: str | None = None,
    repeats: str | None = None,
    fill: bool | str | float = False,
    sort: bool | None = None,
    transpose: bool | None = None,
    header: int | bool | None = None,
    skip: int | list[int] | str | None = None,
    comments: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    variable: str | list[str] | None = None,
) -> pd.DataFrame:
    """Read a text, xlsx, MATLAB or NumPy log as floats: a row for each time, a column for each sensor.

    `frame.attrs["notes"]` says how the file was understood. Errors and warnings name the line, and
    the arguments that settle them. Columns are given by name, or by number from 1.

    - `time`: the column or columns with the time, or False if each row is simply a step.
    - `sensor`, `value`: in a long table, the columns with the sensor's name and with its reading.
    - `columns`: in a wide table, the sensors to keep.
    - `missing`: further words and numbers that mark a gap. `[]` keeps numbers such as -999.
    - `day_first`: whether 01/02/2024 is in February.
    - `time_format`: `strptime` codes, "excel", "unix" or "number".
    - `repeats`: "mean", "first" or "last", for rows with the same time.
    - `fill`: True, or a step such as "10min", evens the times and adds rows of NaN for missing ones.
    - `sort`, `transpose`: whether to put the rows in order of time, and whether each is a sensor.
    - `header`: the line with the column names, or False if there is none.
    - `skip`: how many lines to leave out at the top, or which, as in `[1, 9]` or `"1-3,9"`.
    - `comments`: whether a line that begins with # or % is one.
    - `separator`, `decimal`, `encoding`, `sheet`, `variable`: how and where the cells are written.
    """
    return read_path(log_of, **locals())


def log_of(file: IO[bytes], name: str, notes: Notes) -> pd.DataFrame:
    # These load pandas, which `import dkflab` must not.
    from ..tables.reader import read_table
    from ..tables.time_columns import find_time
    from ..tables.time_values import read_time
    from . import log_layout, time_steps

    for flag in ("day_first", "sort", "transpose", "comments"):
        one_of(getattr(notes.given, flag), (None, True, False), flag)
    one_of(notes.given.repeats, (None, "mean", "first", "last"), "repeats")
    if (form := format_of(file, name, notes)) not in ("table", "workbook", *ARRAYS):
        raise ValueError(f"it is {form}, in which only networks are read. Save a log as CSV")
    table = log_layout.upright(read_table(file, form, notes), form in ARRAYS)
    clock, numeric = find_time(table, form in ARRAYS), log_layout.measured(table, table.columns)
    notes.roles = dict.fromkeys(numeric, "value") | dict.fromkeys(clock, "time")  # as yet
    times = read_time(table, clock) if clock else None
    who, values = log_layout.readings(table, clock, times)
    frame = time_steps.arranged(table, values, times, who)
    if (silent := (gaps := frame.isna()).all()).any():
        notes.say(f"There is no reading at all from {listing(frame.columns[silent])}.")
    sizes = f"{counted(len(frame), 'time')} and {counted(frame.shape[1], 'column')} of readings"
    notes.say(f"Read {sizes}, with {counted(gaps.to_numpy().sum(), 'gap')}.")
    frame.attrs["notes"] = notes.sentences
    return frame
