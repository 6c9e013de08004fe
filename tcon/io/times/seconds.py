"""Times as seconds, with what is known of their origin."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from tcon.io.tables.table import Floats
from tcon.model.calendar import DAY, EPOCH

_YEARS = (1990, 2045)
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

    def doubt(self) -> str:
        """What is absurd about a guessed unit, if anything is: a device's own counter may be of any size."""
        known = self.values[~np.isnan(self.values)][:1000]
        if self.guessed is None or not len(known):
            return ""
        year, steps = 1970 + known[0] / (365.25 * DAY), np.diff(known)
        if not _YEARS[0] <= year <= _YEARS[1]:
            return f"the year {int(year)}"
        step = float(np.median(steps)) if len(steps) > 2 else 0.0
        odd = step >= 1000 and 1.5 < step % 60 < 58.5 and np.mean(np.abs(steps - step) < 0.01 * step) > 0.75
        return f"a row every {step:.6g} s" if odd else ""
