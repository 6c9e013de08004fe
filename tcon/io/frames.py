"""Data frames and arrays to recordings and interval streams, and back."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, timezone, tzinfo
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import numpy as np

from tcon.io import limits
from tcon.io.context import Context, tidy
from tcon.io.escaping import guarded
from tcon.io.sources import source_in
from tcon.io.tables.column import Cells
from tcon.io.tables.names import interval_roles, is_counter, unit_of
from tcon.io.tables.table import Table
from tcon.io.times.zones import zone_of
from tcon.io.writing import cell_text, columns_of
from tcon.model.calendar import DATED
from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Recording
from tcon.model.rules import MICROS

if TYPE_CHECKING:
    import pandas as pd


def from_data(data: Any, *, name: str = "data", **options: Any) -> Recording | Intervals:
    """A recording or intervals from a DataFrame, a Series, a dict of columns, or an array (samples, channels).

    Time comes from a column, from an index of times or floats, or from `rate`. The options are those of
    `tcon.io.reading.read`.
    """
    if isinstance(data, Recording | Intervals):
        return data
    return source_in(table_of(data, Context(name, name, **options)), guess=False)


def table_of(data: Any, context: Context) -> Table:
    """The columns of data in memory, with its index as one if that tells the time."""
    if isinstance(data, Mapping) or hasattr(data, "iloc"):
        data = _frame(data, context)
        names, columns = _frame_columns(data, context)
    else:
        names, columns = _array_columns(data, context)
    units = [unit_of(name) for name in names]
    return Table.of(context, names, columns, units, decimal=context.decimal, zone=_zone(data))


def to_frame(intervals: Intervals) -> pd.DataFrame:
    """The columns that tcon would write, with times in seconds, or as dates after `with_dates`."""
    import pandas as pd

    def cells(column: Any) -> Any:
        if isinstance(column, Text):
            return pd.Series(np.array(column.values, dtype=object)[column.codes], dtype=str)
        return column / MICROS if column.dtype.kind == "i" else column

    frame = pd.DataFrame({name: cells(column) for name, column in columns_of(intervals).items()})
    for name in (name for name, key in DATED.items() if key in intervals.attributes):
        zone = intervals.zone
        frame[name] = pd.to_datetime(frame[name], format="ISO8601", utc=True).dt.tz_convert(
            zone if zone is None or isinstance(zone, timezone | ZoneInfo) else UTC
        )
    return frame


def _zone(data: Any) -> tzinfo | None:
    """The time zone of a frame's index, or of the first column that has one."""
    if not hasattr(data, "iloc"):
        return None
    types = [data.index.dtype, *data.dtypes]
    zone = next((each.tz for each in types if getattr(each, "tz", None)), None)
    return zone and (zone_of(str(zone)) or UTC)


def _array_columns(data: Any, context: Context) -> tuple[list[str], list[Cells]]:
    if getattr(getattr(data, "dtype", None), "names", None):
        return _frame_columns(_frame({name: data[name] for name in data.dtype.names}, context), context)
    try:
        if np.iscomplexobj(data):
            raise TypeError("its numbers are complex")
        array = np.ma.filled(np.ma.asarray(data, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise context.error(f"is no DataFrame, and no array of numbers: {error}") from None
    if array.ndim not in (1, 2):
        raise context.error(f"must have the shape (samples,) or (samples, channels), not {array.shape}")
    array = array[:, None] if array.ndim == 1 else array
    if array.shape[1] > max(array.shape[0], 64) or array.shape[1] > limits.COLUMNS:
        raise context.error(f"has the shape {array.shape}; samples must run down the rows, so transpose it")
    return [""] * array.shape[1], list(np.array(array.T, order="C"))


def _frame(data: Any, context: Context) -> pd.DataFrame:
    import pandas as pd

    try:
        return pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise context.error(f"is no table: {error}") from None


def _frame_columns(frame: pd.DataFrame, context: Context) -> tuple[list[str], list[Cells]]:
    import pandas as pd

    series = [frame.iloc[:, position] for position in range(frame.shape[1])]
    names = [tidy(" ".join(map(str, n)) if isinstance(n, tuple) else str(n)) for n in frame.columns]
    if isinstance(frame.columns, pd.RangeIndex):
        names = [""] * len(names)
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if (
        names
        and _lacks_rows(frame.index)
        and not interval_roles(names)
        and not (names[0] and is_counter(names[0]))
    ):
        names = ["index", *(name or f"column {number}" for number, name in enumerate(names, 1))]
        series.insert(0, frame.index.to_series())
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        timed = index.dtype.kind in "Mmf" and not interval_roles(names) and "time" not in names
        if (index.name is not None and str(index.name) not in names) or timed:
            names.insert(0, "time" if index.name is None else tidy(str(index.name)))
            series.insert(0, index.to_series())
    names = [f"{n} (s)" if s.dtype.kind == "m" else n for n, s in zip(names, series, strict=True)]
    return names, [_cells(column, name, context) for column, name in zip(series, names, strict=True)]


def _lacks_rows(index: pd.Index) -> bool:
    """Whether an index numbers the rows but for holes, as `dropna` leaves them."""
    if index.name is not None or index.dtype.kind not in "iu" or len(index) < 3:
        return False
    steps = np.diff(index.to_numpy(dtype=np.int64))
    return bool(steps.min() > 0 and np.median(steps) == 1 and steps.max() > 1)


def _cells(series: pd.Series, name: str, context: Context) -> Cells:
    import pandas as pd

    kind = series.dtype.kind
    if kind == "c":
        raise context.error(f"column '{name}' holds complex numbers")
    if kind == "M":
        naive = series if series.dt.tz is None else series.dt.tz_convert(None)
        return naive.to_numpy(dtype="datetime64[us]")
    if kind == "m":
        return (series / pd.Timedelta(seconds=1)).to_numpy(dtype=np.float64, na_value=np.nan)
    if kind in "biuf":
        return series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:
        raise context.error(f"column '{name}' holds lists or other objects, not single values") from None
    # Text is trimmed and unguarded later, as that of a file is, so guard what must stay as it is.
    texts = (guarded(value) if isinstance(value, str) else cell_text(value) for value in distinct)
    return Text.of([*texts, *[""] * bool((codes < 0).any())])[codes]
