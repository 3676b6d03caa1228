"""One row for each time, in order, and evenly spaced if that is asked for."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import Array, counted
from ..._base.clocks import gaps_of, most_uneven
from ..limits import MAX_CELLS, MAX_ROWS, check_table
from ..notes import Doubt
from ..tables.table import Table
from ..words import check_names, labels
from .log_layout import has_few, repeats

_UNITS = {"D": 86_400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def arranged(table: Table, values: pd.DataFrame, times: Any, who: list[int]) -> pd.DataFrame:
    """Times × sensors. `values` and `times` have a row for each row of the table."""
    given, (owners, sensors) = table.given, _sensors(table, who)
    written = times = _turns(table, owners) if times is None else times
    back, own_gap = _pace(times, owners)
    is_plain = not who and times.is_monotonic_increasing and times.is_unique
    distinct = times if is_plain else times.unique().sort_values()
    step, is_named = _step(distinct, own_gap, given.fill), not isinstance(given.fill, bool | None)
    is_even = not step or (not is_named and most_uneven(distinct) is None)
    # Months are not all as long, so they are filled by the calendar.
    is_monthly = times.dtype.kind == "M" and own_gap > 2e6 and times.is_month_start.all()
    by_months = given.fill is True and is_monthly and not is_even and times.is_normalized
    if given.fill and not is_even and not by_months:
        times = _snapped(times, step, not is_named)
    if who or (not times.is_unique and (given.repeats or given.sort is not False)):
        rows, times_seen = times.factorize()
        check_table(len(times_seen), len(sensors) * values.shape[1], "Check sensor= and time=")
        values.index, levels = rows * len(sensors) + owners, len(who) + (values.shape[1] > 1)
        names = [(*name, part)[: levels or 1] for name in sensors for part in values]
        values = _merged(table, values, written, who, back)
        grid = values.reindex(range(len(times_seen) * len(sensors))).to_numpy()
        heads = pd.Index([name if name[1:] else name[0] for name in names])
        values = pd.DataFrame(grid.reshape(len(times_seen), -1), times_seen, heads)
    else:
        values.index = times
    if back and given.sort is None:
        doubt = f"the time goes backward on line {table.lines[back]}, to {written[back]}"
        if times.dtype.kind == "m" and not times.is_monotonic_decreasing:
            raise Doubt(f"{doubt}, and no date says if midnight has passed", sort=[False, True])
        blocks = [] if who or back < 2 else [c for c in table.columns if _changes(table, c, back)]
        ways = {"sensor": table.ref(blocks[:3]), "sort": [False, True]}
        table.notes.warn(f"The rows were sorted, since {doubt}", **ways)
    if not values.index.is_monotonic_increasing and not (back and given.sort is False):
        values = values.sort_index()
    if step and is_even:
        table.notes.say(f"The time step is {_spoken(step)}.")
    elif by_months:
        values = values.asfreq("MS")
    elif step and values.index.is_monotonic_increasing and values.index.is_unique:
        most = min(MAX_ROWS, MAX_CELLS // values.shape[1])
        if given.fill and (times.max() - times.min()) / step < most - 0.5:
            values = _evened(table, values, written, times, step)
        else:
            own = _rounded(own_gap, times) if own_gap else step
            _point_out(table, written, owners, (step, own), most)
    values.index = values.index.rename("time")
    return values


def _sensors(table: Table, who: list[int]) -> tuple[Array, list[Any]]:
    """For each row the number of its sensor, and their names."""
    owners, names = np.zeros(len(table.lines), np.int32), [()]
    for column in who:
        codes, cells = table.distinct(column)
        if "" in cells:
            raise table.complaint(column, [""], "names no sensor")
        same, cells = pd.factorize(np.array(labels(cells), object))  # 7 and 7.0 are the same
        check_names(cells, table.notes)
        owners, pairs = pd.factorize(owners * len(cells) + same[codes], size_hint=100)
        names = [(*names[pair // len(cells)], cells[pair % len(cells)]) for pair in pairs]
        table.notes.say(f"It is a long table: {table.title(column)} names the sensors.")
    return owners.astype(np.int32), names


def _turns(table: Table, owners: Array) -> pd.Index:
    """Steps for a table without times. A long one only lines up if no sensor has missed a turn."""
    notes, lines, is_open = table.notes, table.lines, table.given.time is None
    notes.say("It has no time column, so each of a sensor's rows is one step.")
    spare = [c for c in table.columns if c not in notes.roles and table.kinds[c] == "number"]
    doubt, ways = f"from line {lines[0]} on, no column is known as the time", table.ref(spare[:3])
    if is_open and np.ptp(np.bincount(owners)):
        raise Doubt(f"its sensors have unequal numbers of rows, and {doubt}", time=[*ways, False])
    if is_open and owners.any():
        notes.warn(f"Each sensor's rows are its steps, as {doubt}", time=[*ways, False])
    elif is_open and table.given.skip is None and (leaps := np.diff(lines) > 1).any():
        notes.warn(f"Empty rows, from line {lines[leaps.argmax()] + 1}, are no steps", time=[False])
    return pd.Index(pd.Series(owners).groupby(owners).cumcount().to_numpy())


def _pace(times: pd.Index, owners: Array) -> tuple[int, float]:
    """The first row that is earlier than its sensor's last, or 0, and a sensor's usual gap."""
    rows = np.argsort(owners, kind="stable").astype(np.int32)
    gaps = gaps_of(times[rows] if owners.any() else times)
    gaps = np.where(np.diff(owners[rows]), 0, gaps)
    back, gaps = min(rows[1:][gaps < 0], default=0), abs(gaps[gaps != 0])
    return back, np.quantile(gaps, 0.5, method="lower") if len(gaps) else 0


def _changes(table: Table, column: int, row: int) -> bool:
    """Whether it first changes on this row, as a name does where the next sensor's rows begin."""
    cells = table.parsed[column]
    is_first = (cells[:row] == cells[0]).all() and cells[row] != cells[0]
    return is_first and table.notes.roles.get(column) != "time" and table.holds_names(column)


def _merged(table: Table, values: Any, written: pd.Index, who: list[int], back: int) -> Any:
    again, how, roles = values.index.duplicated(), table.given.repeats, table.notes.roles
    if not again.any():
        return values
    count, taken = repeats(table, written, who), {"time", "sensor", values.shape[1] > 1 or "value"}
    free = [c for c in table.columns[:100] if count and roles.get(c) not in taken]
    free = [column for column in free if table.holds_names(column) and all(table.text(column))]
    apart = [[*who, c] for c in free if 2 * repeats(table, written, [*who, c]) <= count]
    apart.sort(key=lambda columns: len(set(table.top[columns[-1]])))
    ways = [{"sensor": table.ref(columns if who else columns[0])} for columns in apart[:2]]
    # Rows that a column keeps telling apart are other sensors or quantities, and have no mean.
    are_unlike = 3 * count >= len(table.lines) and any(has_few(table, c[-1]) for c in apart)
    line, rounded = table.lines[again][0], ", once rounded" * (not count)
    if how is None:
        merges = [{"repeats": way} for way in ("mean", "first", "last")[are_unlike:]]
        kept = [{"sort": False}] * bool(count and not who and (back or not are_unlike))
        ways += kept + merges if back else merges + kept
        raise Doubt(f"line {line} repeats the time {written[again][0]}{rounded}", *ways)
    rows = counted(again.sum(), "row")
    table.notes.warn(f'Merged {rows} from line {line} on, as repeats="{how}" asks', *ways)
    return values.groupby(level=0).agg(how)


def _step(times: pd.Index, own_gap: float, fill: Any) -> Any:
    """The step that `fill` names, or else the one that the times all lie on or a sensor keeps to."""
    is_clock = times.dtype.kind in "Mm"
    if not isinstance(fill, bool | None):
        with suppress(TypeError, ValueError):
            step = pd.Timedelta(fill) if is_clock and any(map(str.isalpha, fill)) else fill + 0
            if isinstance(step, pd.Timedelta) == is_clock and step > 0 * step:
                return step
        raise Doubt(f"fill must be True or a positive step; got {fill!r}", fill=[True])
    if not len(gaps := gaps_of(times)):
        return None
    size = float(f"{np.quantile(gaps, 0.25, method='lower'):.9g}")
    multiples = np.unique(gaps) / size
    if abs(multiples - np.rint(multiples).clip(1)).max() > 1e-3:
        return _rounded(own_gap or size, times)
    return _rounded(size, times, 0)


def _rounded(size: float, times: pd.Index, within: float = 0.02) -> Any:
    """The roundest step near this size, of the kind that these times take."""
    is_clock = times.dtype.kind in "Mm"
    units = _UNITS.values() if is_clock else 10.0 ** np.arange(15, -15, -1)
    rounded = (float(f"{round(size / unit) * unit:.9g}") for unit in units)
    size = next((step for step in rounded if abs(step - size) < within * size), size)
    if is_clock:
        return pd.Timedelta(round(size * 1e6), "us")
    return size if size % 1 else int(size)


def _snapped(times: pd.Index, step: Any, from_first: bool) -> pd.Index:
    """Move each time to the nearest step, counted from the first time or from a round one."""
    if times.dtype.kind in "Mm":
        return times.min() + (times - times.min()).round(step) if from_first else times.round(step)
    origin = times.min() * from_first
    moved = origin + np.rint((times.to_numpy() - origin) / step) * step
    return pd.Index(moved.astype(times.dtype if step % 1 == 0 else float))


def _point_out(table: Table, written: pd.Index, owners: Array, steps: Any, most: int) -> None:
    """Offer the step that all times lie on, and a sensor's own, each for at most so many rows."""
    (usual, own), index, ways = steps, written.unique().sort_values(), []
    for step in (own, usual) if own > 1.5 * usual and owners.any() else (usual,):
        while (index[-1] - index[0]) / step > most - 2:
            step *= 10
        way = {"fill": step == usual or (_spoken(step) if index.dtype.kind in "Mm" else step)}
        snapped = _snapped(written, step, step == usual)
        if pd.MultiIndex.from_arrays([snapped, owners]).has_duplicates:
            way["repeats"] = table.given.repeats or "mean"
        ways += [way] * (way not in ways)
    if table.given.fill:
        rows = round((index[-1] - index[0]) / usual) + 1
        raise Doubt(f"it would take {rows:,} rows, and needs a longer step", *ways)
    time, spoken = index[row := most_uneven(index) or 1], _spoken(own if ways[1:] else usual)
    place = f"{time} on line {table.lines[written == time][0]} follows {index[row - 1]}"
    table.notes.warn(f"The times are uneven: a sensor's usual step is {spoken}, but {place}", *ways)


def _evened(table: Table, frame: Any, written: Any, times: Any, step: Any) -> Any:
    """Add rows of NaN for missing times."""
    notes, index = table.notes, frame.index
    rows, spoken = round((index[-1] - index[0]) / step) + 1, _spoken(step)
    if (moved := abs(np.asarray((times - written) / step)) > 1e-3).any():
        doubt = f"Moved {counted(moved.sum(), 'time')} to the nearest step of {spoken}"
        notes.warn(f"{doubt} from line {table.lines[moved][0]} on, as fill= asks")
    notes.say(f"Added {counted(rows - len(index), 'row')} of NaN, for an even step of {spoken}.")
    places = np.asarray((index - index[0]) / step).round().astype(int)
    grid = pd.Index(index[0] + step * pd.Index(np.arange(rows))).astype(index.dtype)
    return frame.set_axis(places).reindex(range(rows)).set_axis(grid)


def _spoken(step: Any) -> str:
    """As `fill` takes it."""
    if not isinstance(step, pd.Timedelta):
        return f"{step:g}"
    unit = next(unit for unit in _UNITS if not step % pd.Timedelta(1, unit))
    count = step // pd.Timedelta(1, unit)
    return f"{count} {unit if unit != 'D' else 'days' if count > 1 else 'day'}"
