"""Which columns name the sensors and which hold readings, in a wide table or a long one."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import Array, listing
from ..notes import Doubt
from ..tables.reader import table_of
from ..tables.table import Table
from ..words import DEVICES, HEADINGS, IDENTITY, kind_of, labels, words_in
from .odd_columns import SERIAL, check_stand_ins, counts, may_count, names_months, takes_turns


def upright(table: Table, is_array: bool) -> Table:
    """Turn a table that has a sensor on each row, and doubt a first row that may be either thing."""
    notes, given, names = table.notes, table.given, table.names
    has_dates = names[2:] and set(map(kind_of, names[1:])) <= {"date", "clock"}
    if given.transpose or (given.transpose is None and has_dates):
        notes.say("The table was turned, so lines count its columns; transpose=False keeps it.")
        turned = pd.DataFrame(map(table.text, table.columns), ["time", *names[1:]])
        text = turned.to_csv(header=False, index=any(names))
        given.header, given.skip, notes.skipped = any(names) or table.kinds[0] == "word", [], set()
        return table_of(lambda: io.StringIO(text, None), ",", notes, False)
    if given.transpose is None and is_array and len(table.columns) > len(table.lines):
        notes.warn("Each row is a time, though there are more columns", transpose=[True, False])
    line, first = table.header or int(table.lines[0]), [cells[0] for cells in table.top]
    doubt = f"line {line} may hold readings or the sensors' names"
    if given.header is None and table.header and names[0] and not table.named(HEADINGS):
        if "number" in map(kind_of, names):
            notes.warn(f"It was taken as names, but {doubt}", header=[False, line])
    elif given.header is None and not any(names) and len(table.lines) > 2:
        counts_up = len(first) > 2 and first == [str(column) for column in table.columns]
        is_odd = np.mean([cell.isdigit() for cells in table.top for cell in cells[1:50]]) < 0.3
        are_names = len(set(first)) == len(first) > 1 and all(map(str.isalnum, first))
        if are_names and (counts_up or is_odd):
            raise Doubt(doubt, header=[False, line])
    return table


def measured(table: Table, columns: Sequence[int]) -> list[int]:
    """Those that hold numbers, if only among words: a mistyped one must be reported."""
    worded = [column for column in columns if table.kinds[column] in ("word", "date", "clock")]
    return [c for c in columns if c not in worded or "number" in map(kind_of, table.top[c])]


def repeats(table: Table, times: pd.Index | None, columns: list[int]) -> int:
    """How many rows repeat both a time and the names in these columns."""
    if times is None or times.is_unique:
        return 0
    keys = times.factorize()[0]
    for codes, cells in (_groups(table, column) for column in columns):
        keys = pd.factorize(keys)[0] if keys.max() > 2**32 else keys  # so that they cannot overflow
        keys = keys * np.int64(len(cells)) + codes
    keys.sort()
    return int((keys[1:] == keys[:-1]).sum())


def _groups(table: Table, column: int) -> tuple[Array, Array]:
    """As `Table.distinct`, without another pass over a column of numbers."""
    if table.parsed[column].dtype.kind == "O":
        return table.distinct(column)
    return pd.factorize(table.parsed[column], use_na_sentinel=False, size_hint=100)


def has_few(table: Table, column: int) -> bool:
    """Whether it has few enough values to be the names of sensors or of quantities."""
    return 2 * len(_groups(table, column)[1]) <= len(table.lines)


def readings(table: Table, clock: list[int], times: Any) -> tuple[list[int], pd.DataFrame]:
    """The columns that name the sensors, and the readings with a row for each row of the table."""
    free, given, notes = [c for c in table.columns if c not in clock], table.given, table.notes
    who = _sensor_columns(table, free, times)
    free = [column for column in free if column not in who]
    notes.roles = dict.fromkeys(clock, "time") | dict.fromkeys(who, "sensor")
    if who and given.columns is not None:
        way = {"value": given.columns, "columns": None}
        raise Doubt("it is a long table, which has values and not columns", way, sensor=[False])
    name = "value" if who or (given.value is not None and not given.columns) else "columns"
    kept = table.find(getattr(given, name), name)
    kept = kept or (_long_values(table, free, who) if who else _wide_values(table, free, clock))
    notes.roles |= dict.fromkeys(kept, "value")
    if not kept:
        raise Doubt("it has no rows of numbers besides its times", who and {"sensor": False})
    rests = {c: 1 < len(kept) < 99 and {name: table.ref([k for k in kept if k != c])} for c in kept}
    values = {column: table.numbers(column, rests[column]) for column in kept}
    check_stand_ins(table, values)
    heads = [table.names[c] or table.title(c) for c in kept] if any(table.names) else None
    names = pd.Index(table.ref(kept) if who else labels(heads) if heads else range(len(kept)))
    if (again := names.duplicated()).any():
        firsts = table.ref(np.array(kept)[~again].tolist())
        raise Doubt(f"more than one column is named {listing(names[again])}", columns=[firsts])
    (frame := pd.DataFrame(values, copy=False)).columns = names  # set_axis would copy it
    return who, frame


def _sensor_columns(table: Table, free: list[int], times: Any) -> list[int]:
    sensor = table.given.sensor
    if sensor is False or isinstance(sensor, list | tuple) or (sensor is None and len(free) < 2):
        return table.find(sensor or None, "sensor")
    worded = [column for column in free if table.kinds[column] == "word"]
    named = [c for c in table.named(IDENTITY) if c in free and table.holds_names(c)]
    if sensor is not None:
        who = table.find(sensor, "sensor")
    elif count := repeats(table, times, []):
        left = {column: repeats(table, times, [column]) for column in sorted({*named, *worded})}
        fitting = [column for column in left if 2 * left[column] <= count]
        few = [c for c in free[:100] if table.holds_names(c) and has_few(table, c)]
        # It may take two columns to tell the rows apart.
        if not fitting and 2 * repeats(table, times, [*left, *few]) <= count:
            fitting = [column for column in left if left[column] < count]
        # Of a sensor's name and a row's serial number, the name has the fewer values.
        who = sorted(fitting, key=lambda c: (c not in named, len(_groups(table, c)[1])))[:1]
    else:  # beside a column for each sensor, a "label" or "code" is only a remark
        named = [c for c in named if pd.Index(table.parsed[c]).has_duplicates]
        who = [column for column in named if column not in table.named({"label", "code"})][:1]
        is_bare = who and who[0] in table.named(DEVICES) and not table.named({"value"})
        if is_bare and table.kinds[who[0]] == "number":
            doubt = f"{table.title(who[0])} may name the sensors or hold the readings of one"
            raise Doubt(doubt, sensor=[table.ref(who[0]), False])
    # A sensor that sends several quantities repeats its times. Their mean would be nonsense.
    count = repeats(table, times, who) if who and set(worded) - set(who) else 0
    for column in worded if 3 * count >= len(table.lines) else ():
        if 4 * repeats(table, times, split := [*who, column]) <= count:
            merged = {"sensor": table.ref(who), "repeats": "first"}
            doubt = f"From line {table.lines[0]} on, each sensor was split by {table.title(column)}"
            table.notes.warn(doubt, merged, sensor=[table.ref(split)])
            return split
    return who


def _long_values(table: Table, free: list[int], who: list[int]) -> list[int]:
    filled = [column for column in measured(table, free) if pd.notna(table.parsed[column]).any()]
    kept = [column for column in table.named({"value"}) if column in filled] or filled
    if len(kept) > 1:
        kept.sort(key=lambda column: table.holds_names(column))
        doubt = (
            f"{table.title(who[0])} names the sensors, and one of several columns is their value"
        )
        raise Doubt(doubt, value=table.ref(kept[:30]))
    sensors = pd.DataFrame({column: table.parsed[column] for column in who})
    for column in (column for column in free if kept and column not in kept):
        pairs = sensors.assign(more=table.parsed[column]).drop_duplicates()
        if pairs[who].duplicated().any():  # one that is the same all along a sensor describes it
            split = table.kinds[column] == "word" and {"sensor": table.ref([*who, column])}
            doubt = f"Left out {table.title(column)}, which varies from line {table.lines[0]} on"
            table.notes.warn(doubt, all(table.text(column)) and split, value=table.ref(kept))
    return kept


def _wide_values(table: Table, free: list[int], clock: list[int]) -> list[int]:
    notes, numeric, since = table.notes, measured(table, free), f"From line {table.lines[0]} on"
    counters = [c for c in numeric[:100] if clock and numeric[1:] and counts(table, c)]
    bare = [] if words_in(table.names[0]) else [0]  # as under "#"
    serials = [c for c in counters if c in bare or words_in(table.names[c]) & SERIAL]
    kept = [column for column in numeric if column not in serials] or numeric
    if kept and (dropped := sorted(set(free) - set(kept))):
        which = listing(table.names[column] or table.title(column) for column in dropped)
        doubt = f"{since}, dropped columns that count rows or hold no numbers: {which}"
        dated = [
            c for c in free[:1] if not clock and c not in numeric and names_months(table.top[c])
        ]
        choices = table.ref([kept, numeric][: 1 + bool(serials)])
        notes.warn(doubt, time=table.ref(dated), columns=choices)
    for column in free[:100] if table.given.sensor is None else ():
        others, title = [c for c in kept if c != column], table.title(column)
        if others and takes_turns(table, column, others):
            notes.warn(f"{since}, {title} may name the sensors", sensor=[table.ref(column), False])
        elif clock and others and column in kept and may_count(table, column, column in counters):
            notes.warn(f"{since}, {title} may be a counter", columns=table.ref([others, kept]))
    return kept
