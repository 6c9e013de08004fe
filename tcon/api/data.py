"""Whatever Python code hands over as data, turned into recordings and interval streams."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sized
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.cohort.files import expand
from tcon.io import frames, reading
from tcon.io.context import Context
from tcon.io.options import INTERVALS, checked
from tcon.io.times.zones import zone_of
from tcon.model.calendar import EPOCH
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording

if TYPE_CHECKING:
    import pandas as pd

Source = Recording | Intervals


def read(data: Any, **options: Any) -> Recording | pd.DataFrame:
    """Read signals as a `Recording`, or an interval table as a DataFrame with `start`, `end` and `label`.

    Parameters
    ----------
    data : path, DataFrame, dict of columns, or array of shape (samples, channels)
        What to read. A path "-" is standard input.
    **options
        The reading flags as keywords, with `_` for `-`: `channels`, `ignore`, `rate`, `time`, `time_unit`,
        `dates`, `decimal`, `missing`, `encoding`, `skip`, `table`, `kind`, `start_column`, `end_column`,
        `duration_column`, `label_column`, `channel_column` and `recording_column`. What is not given is
        found from the content; docs/formats.md says how.

    Returns
    -------
    Recording or DataFrame
        How the data was understood is in `notes`, or in the frame's `attrs["notes"]`.

    Examples
    --------
    >>> read({"flow": [0.0, 1.0, 0.0, -1.0]}, rate=2).duration
    2.0
    """
    source = source_of(data, options, own_name=False)
    if isinstance(source, Recording):
        return source
    frame = frames.to_frame(source)
    frame.attrs.update(name=reading.name_of(data) if _is_path(data) else "data", notes=source.notes)
    started, zone = (
        each and str(each) for each in (source.started, source.zone)
    )  # pandas saves them as JSON
    frame.attrs.update(started=started, zone=zone, time_of_day=source.time_of_day)
    return frame


def members_of(data: Any, outputs: Collection[Path] = ()) -> list[tuple[Any, str]]:
    """The sources in `data`, which is one, a folder, or a list of them: unread, each with a name of its own."""
    items = list(data) if isinstance(data, list | tuple) and all(map(_is_whole, data)) else [data]
    if not items:
        raise InputError("the list of data is empty")
    if all(map(_is_path, items)):
        files = expand(items, outputs)
        return list(zip(files, reading.names_of(files), strict=True))
    names = [_name(item) for item in items]
    names = [f"{name} {n + 1}" if names.count(name) > 1 else name for n, name in enumerate(names)]
    return list(zip(items, names, strict=True))


def named_source(data: Any, name: str, options: Mapping[str, Any]) -> Source:
    """One of `members_of`, read."""
    return reading.named(_source(data, options), name)


def sources_of(data: Any, options: Mapping[str, Any]) -> list[Source]:
    """All `members_of` the data, read."""
    return [named_source(member, name, options) for member, name in members_of(data)]


def source_of(data: Any, options: Mapping[str, Any], *, own_name: bool = True) -> Source:
    """One recording or interval table."""
    source = _source(data, options)
    return reading.named(source, _name(data)) if own_name else source


def recording_of(data: Any, options: Mapping[str, Any]) -> Recording:
    """One recording of signals."""
    source = source_of(data, options)
    if isinstance(source, Intervals):
        raise InputError(f"'{_name(data)}' is an interval table, but a recording of signals is needed here")
    return source


def intervals_of(data: Any, options: Mapping[str, Any] | None = None) -> Intervals:
    """One interval table or log, or the annotations of a recording."""
    source = _source(data, {**(options or {}), "kind": INTERVALS})
    assert isinstance(source, Intervals)
    return source


def _source(data: Any, options: Mapping[str, Any]) -> Source:
    options = checked(options)
    if _is_path(data):
        return reading.read(data, **options)
    if isinstance(data, Recording):
        return _narrowed(data, options)
    if data is None:
        raise InputError("there is no data; give a file, a DataFrame, an array or a list of intervals")
    if isinstance(data, Mapping) and any(getattr(value, "ndim", 0) == 2 for value in data.values()):
        raise InputError("a dict holds the columns of one table; give several sources as a list")
    if _is_rows(data):
        data = dict(zip(("start", "end", "label"), map(list, zip(*data, strict=True)), strict=True))
    elif isinstance(data, list | tuple) and data and all(map(_is_record, data)):
        keys = dict.fromkeys(key for row in data for key in row)
        data = {key: [row.get(key) for row in data] for key in keys}
    source = frames.from_data(data, name=_name(data), **options)
    return _dated(source, getattr(data, "attrs", {})) if isinstance(source, Intervals) else source


def _dated(table: Intervals, attrs: Mapping[str, Any]) -> Intervals:
    """The table with the start and the zone that `read` noted in its frame."""
    if "time_of_day" not in attrs:
        return table
    started = attrs.get("started") and datetime.fromisoformat(attrs["started"])
    if started == EPOCH != table.started:
        return table  # its times have been changed since
    zone = attrs.get("zone") and zone_of(attrs["zone"])
    return replace(table, started=started, zone=zone, time_of_day=attrs["time_of_day"])


def _narrowed(recording: Recording, options: Mapping[str, Any]) -> Source:
    """A recording has been read already, so only the choice of channels is left to make."""
    rate = options.get("rate")
    if rate is not None and not any(
        abs(channel.rate - rate) <= 1e-6 * rate for channel in recording.channels
    ):
        raise InputError(f"'{recording.name}' has been read at another rate than {rate}; give it to read()")
    context = Context(recording.name, recording.name, **options)
    channels = tuple(recording.channels[n] for n in context.chosen(recording.names))
    return reading.of_kind(replace(recording, channels=channels), context)


def _name(data: Any) -> str:
    if _is_path(data):
        return reading.name_of(data)
    return data.name if isinstance(data, Recording) else str(getattr(data, "attrs", {}).get("name", "data"))


def _is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def _is_whole(item: Any) -> bool:
    """Whether an item of a list is a source of its own, and not a row or a sample."""
    whole = isinstance(item, Recording | Intervals | Mapping) or getattr(item, "ndim", 0) == 2
    return (whole and not _is_record(item)) or _is_path(item) or _is_rows(item)


def _is_record(item: Any) -> bool:
    """Whether it is one row, given as a dict of single values."""
    return isinstance(item, Mapping) and all(
        isinstance(v, str) or not isinstance(v, Sized) for v in item.values()
    )


def _is_rows(data: Any) -> bool:
    rows = data if isinstance(data, list | tuple) else ()
    return bool(rows) and all(
        isinstance(r, list | tuple) and len(r) == 3 and isinstance(r[2], str) for r in rows
    )
