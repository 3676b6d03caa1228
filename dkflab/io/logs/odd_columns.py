"""Signs that a column's numbers are no readings: counters, sensors' numbers and codes for gaps."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base.checks import Array
from ..notes import Doubt
from ..tables.table import Table, as_list
from ..tables.time_columns import first_numbers
from ..tables.time_values import stamps
from ..words import DEVICES, MONTH, words_in

SERIAL = {"id", "no", "nr", "record", "index", "idx", "seq", "row", "unnamed"}
_ADDRESSES = DEVICES | {"id", "uid", "addr", "address", "src", "sender", "channel", "serial"}
_ADDRESSES |= {"dev", "tag", "unit", "mac", "eui", "ch"}
_COUNTS = SERIAL | {"sequence", "sample", "packet", "pkt", "frame", "count", "counter", "cnt"}
# Numbers that loggers write when they have no reading.
_STAND_INS = [-99, -99.9, -99.99, -127, -200, -999, -999.9, -999.99, -6999, -9999, -9999.9]
_STAND_INS += [-99999, -32768, 999, 999.9, 6999, 9999, 9999.9, 32767, 65535, 99999, 999999]
_RARER = [-7999, 7999, -888, -8888, -3276.8, 3276.7, 6553.5, 85, 99, 99.9, 99.99]  # only warned of


def names_months(cells: Sequence[str]) -> bool:
    return all(re.search(rf"(?i)\b{MONTH}\W*\d", cell) for cell in cells)


def counts(table: Table, column: int) -> bool:
    steps = np.diff(values := first_numbers(table, column))
    is_regular = len(steps) > 1 and max((steps == 1).mean(), (steps == -1).mean()) > 0.9
    return bool((is_regular and not values[0] % 1) or (steps.any() and stamps(values) is not None))


def may_count(table: Table, column: int, is_regular: bool) -> bool:
    """A count of packets skips those that were lost. In a short table, only its name shows it."""
    steps = np.diff(values := first_numbers(table, column))
    if len(steps) < 2 or (values % 1).any() or not (is_regular or (steps > 0).mean() > 0.9):
        return False
    is_long = len(steps) > 8 and (is_regular or np.median(steps) == 1)
    return is_long or bool(words_in(table.names[column]) & _COUNTS)


def takes_turns(table: Table, column: int, others: list[int]) -> bool:
    """Whether its few values come round in turn, or part another column into smoother ones."""
    count = len(set(cells := table.top[column]))
    if not (count < len(cells) and all(cells) and table.holds_names(column)):
        return False
    name = table.names[column]
    if words_in(name) & _ADDRESSES and not any(map(str.isdigit, name)):  # "probe 2" is a sensor
        return True
    if not 1 < count <= len(cells) / 2:
        return False
    rows = pd.DataFrame({c: first_numbers(table, c)[: len(cells)] for c in others[:5]})
    within = rows.assign(row=rows.index).groupby(np.array(cells)).diff().abs()
    is_smoother = (2 * within[rows.columns].mean() < rows.diff().abs().mean()).any()
    shares = Counter(cells).values()  # readings that follow another column's thin out at the ends
    comes_round = (within.row.dropna() > count / 2).mean() > 0.9
    return comes_round or (is_smoother and max(shares) <= 3 * min(shares))


def check_stand_ins(table: Table, values: dict[int, Array]) -> None:
    """Stop at a number like -999 that lies far from the rest of its column."""
    missing, found = table.given.missing, dict[float, int]()
    for column, series in values.items() if missing is None or as_list(missing) else ():
        large = series[abs(series) >= 85]
        vast = np.unique(large[abs(large) >= 1e20])[:3].tolist()  # an overload, or NetCDF's gap
        if present := [value for value in (*_STAND_INS, *_RARER, *vast) if value in large]:
            low, high = pd.Series(series[~np.isin(series, present)]).agg(["min", "max"])
            reach = max(high - low, 0.1 * max(abs(low), abs(high)))
            near = [v for v in present if low - reach / 2 <= v <= high + 2 * reach]
            near += [v for v in present if v not in _STAND_INS and np.isnan(reach)]
            far = [v for v in present if v not in near or v < 0 <= low]
            found = dict.fromkeys(far, column) | found
    for value, column in list(found.items())[-1:]:
        place = f"line {table.lines[(values[column] == value).argmax()]}, {table.title(column)}"
        doubt = f"{value:g} on {place} lies far from the other readings, and may mark a gap"
        if missing is None and set(found) & set(_STAND_INS):
            raise Doubt(doubt, missing=[list(found), []])
        ways = [[*as_list(missing), *found], []][: 1 + (missing is None)]
        table.notes.warn(f"{doubt}, but was kept", missing=ways)
