"""Times as seconds, with what is known of their origin."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from tcon.io.tables.column import Floats
from tcon.model.calendar import DAY, EPOCH

SINCE_1970 = 3e8
"""From this number on, seconds count from 1970."""

MOSTLY = 0.9
"""The share of rows or steps that must follow a pattern for the column to have it."""

_LONG_STEP = 1000
"""Even steps of so many seconds would be whole minutes, if they were seconds."""

_YEARS = (1995, 2045)
"""Numbers that only their size makes a date are believed within these years."""


@dataclass(frozen=True)
class Seconds:
    """Times in seconds, NaN where absent.

    `kind` is "bare" (numbers of no stated unit), "elapsed", "clock" (since midnight), "dated" (since 1970),
    or "undated" (right among themselves, but of an unknown date). A clock starts again after `period`.
    Dated times that have a `zone` are in UTC. `guessed` is the unit that only the numbers' size implied.
    """

    values: Floats
    kind: str
    period: float = DAY
    zone: tzinfo | None = None
    guessed: str | None = None

    def __getitem__(self, rows: Any) -> Seconds:
        return replace(self, values=self.values[rows])

    def date_of(self, seconds: float) -> datetime | None:
        """The date and time of one of the values."""
        return EPOCH + timedelta(seconds=seconds) if self.kind == "dated" and abs(seconds) < 6e10 else None

    def are_days(self) -> bool:
        """Whether these are dates without times."""
        return self.kind in ("dated", "undated") and not np.nansum(self.values % DAY)

    def until(self, ends: Seconds) -> Floats:
        """The lengths from these times to others. A clock may start again between them."""
        lengths = ends.values - self.values
        if self.kind == ends.kind == "clock":
            return np.where(lengths < -ends.period / 2, lengths + ends.period, lengths)
        return lengths

    def doubt(self) -> str:
        """What is absurd about a guessed unit, if anything is: a device's own counter may be of any size."""
        known = self.values[~np.isnan(self.values)][:1000]
        if self.guessed is None or not len(known):
            return ""
        year, steps = 1970 + known[0] / (365.25 * DAY), np.diff(known)
        read = f"was read as {self.guessed} since 1970, which gives"
        if not _YEARS[0] <= year <= _YEARS[1]:
            return f"{read} the year {int(year)}"
        step = float(np.median(steps)) if are_even(known, 0.01) else 0.0
        odd = step >= _LONG_STEP and 1.5 < step % 60 < 58.5
        return f"{read} a row every {step:.6g} s" if odd else ""


def are_even(times: Floats, within: float = 0.1) -> bool:
    """Whether there are several steps, and they are mostly `within` a share of the usual one."""
    steps = np.abs(np.diff(times[~np.isnan(times)]))
    return len(steps) > 1 and bool(
        np.mean(np.abs(steps - np.median(steps)) < within * np.median(steps)) >= MOSTLY
    )


def carried_down(days: Floats) -> Floats:
    """Dates with each missing one taken from above, as a spreadsheet's merged cell stands in its first row alone."""
    return days[np.maximum.accumulate(np.where(np.isnan(days), 0, np.arange(len(days))))]
