"""The times of a log: whether they are even, and how far apart."""

from typing import Any

import numpy as np

from .checks import Array


def as_clock(times: Any) -> Any:
    """A pandas index as numbers, dates or durations, or None if its labels are no times."""
    import pandas as pd

    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    if times.dtype.kind in "iufMm":
        return times
    if (kind := times.inferred_type) in ("date", "datetime"):
        return pd.to_datetime(times, utc=getattr(times[0], "tzinfo", None) is not None)
    if kind == "time":
        return pd.to_timedelta([time.replace(tzinfo=None).isoformat() for time in times])
    is_numeric = kind in ("integer", "floating", "mixed-integer-float", "decimal")
    return times.astype(float) if is_numeric else None


def rounding(*clocks: Any) -> Any:
    """How far floating point alone can have moved a time. Dates are often made from floats."""
    if clocks[0].dtype.kind in "Mm":
        noise: Any = (
            np.timedelta64(1, "us") if clocks[0].dtype.kind == "M" else np.timedelta64(1, "ns")
        )
    else:
        floats = [np.asarray(clock) for clock in clocks if clock.dtype.kind == "f" and len(clock)]
        noise = max((2 * float(np.spacing(np.abs(times).max())) for times in floats), default=0.0)
    ordered = [clock.unique().sort_values() for clock in clocks if clock.nunique() > 1]
    return min([noise, *((times[1:] - times[:-1]).min() / 4 for times in ordered)])


def gaps_of(clock: Any) -> Array:
    """From each time to the next. Dates and durations give seconds."""
    if clock.dtype.kind in "Mm":
        return np.asarray((clock[1:] - clock[:-1]) / np.timedelta64(1, "s"))
    times = np.asarray(clock)
    return np.diff(times.astype(float if times.dtype.kind == "f" else np.int64)).astype(float)


def most_uneven(clock: Any) -> int | None:
    """The row that is farthest from following the last by the usual step, or None if all do."""
    if not (forward := (gaps := gaps_of(clock)) > 0).all():
        return int(forward.argmin()) + 1
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    if np.ptp(gaps) <= usual / 100 or _is_rounded(gaps) or _follows_calendar(clock):
        return None
    return int(np.abs(gaps - usual).argmax()) + 1


def _is_rounded(gaps: Array) -> bool:
    """An even clock with rounded stamps, as 30 Hz is to 33 and 34 ms, has two gaps that are whole
    numbers of their difference, and never strays by more than that."""
    tick, short = np.ptp(gaps), gaps.min()
    is_long = gaps > short + tick / 2
    is_whole = abs(short / tick - round(short / tick)) < 0.1
    has_two = np.abs(gaps - short - tick * is_long).max() < tick / 20
    is_steady = np.abs(np.cumsum(gaps - gaps.mean())).max() <= 1.05 * tick
    # A coarse tick could be a real delay, unless it keeps coming back.
    is_fine = tick < short / 9.9 or (tick < short / 1.9 and 3 <= is_long.sum() <= len(gaps) - 3)
    return bool(is_whole and has_two and is_steady and is_fine)


def _follows_calendar(clock: Any) -> bool:
    """Months are even enough, and so are days across summer time."""
    if clock.dtype.kind != "M":
        return False
    days = (wall := clock.tz_localize(None)).normalize()
    if (wall - days).nunique() > 1:
        return False
    is_monthly = wall.day.nunique() == 1 or (wall.day == wall.days_in_month).all()
    return len(set(np.diff(12 * wall.year + wall.month if is_monthly else days.asi8))) == 1


def intervals(times: Any, name: str) -> Array:
    """`gaps_of` for times that a user has given."""
    import pandas as pd

    if np.ndim(times) != 1 or not len(times):
        raise ValueError(f"{name} must list the time of each step; got shape {np.shape(times)}")
    if (clock := as_clock(index := pd.Index(times))) is None:
        raise ValueError(f"{name} must be numbers, dates or durations; got {index[0]!r}")
    if len(back := np.flatnonzero(~((gaps := gaps_of(clock)) >= 0))):
        raise ValueError(
            f"{name} must be in order; got {index[back[0]]} and then {index[back[0] + 1]}"
        )
    return gaps
