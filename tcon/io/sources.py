"""A table to a recording or to intervals, whichever it holds."""

from __future__ import annotations

from tcon.io.intervals.building import intervals_of
from tcon.io.intervals.finding import roles_of, with_ranges_split
from tcon.io.signals.building import recording_of
from tcon.io.tables.table import Table
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording


def source_in(table: Table, guess: bool = True) -> Recording | Intervals:
    """Without `guess`, as for data in memory, columns without names are signals unless the options say otherwise."""
    table = with_ranges_split(table)
    roles = roles_of(table, guess or any(table.names))
    return intervals_of(table, roles) if roles else recording_of(table, guess)
