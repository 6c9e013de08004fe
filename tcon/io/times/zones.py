"""Time zones, as stamps state them."""

from __future__ import annotations

import re
from bisect import bisect_right
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tcon.model.calendar import EPOCH

ABBREVIATIONS: dict[str, float] = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"MSK": 3, "IST": 5.5, "HKT": 8, "SGT": 8, "KST": 9, "AWST": 8, "HST": -10, "AKST": -9, "AKDT": -8},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
"""Hours ahead of UTC. Where several places share one, it is taken as that of India, Britain or North America."""

_QUARTER = 900
"""Seconds. No zone changes its offset between quarters of an hour."""


class Offsets(tzinfo):
    """A zone known only by the offsets that a file gives: "3600 1711846800 7200" changes at that second."""

    def __init__(self, changes: str = "0") -> None:
        self._numbers = [int(number) for number in changes.split()]

    def __str__(self) -> str:
        return " ".join(map(str, self._numbers))

    def fromutc(self, moment: datetime) -> datetime:
        """The same moment, with the offset that held then."""
        naive = moment.replace(tzinfo=None)
        offset = self._numbers[2 * bisect_right(self._numbers[1::2], (naive - EPOCH).total_seconds())]
        return naive.replace(tzinfo=UTC).astimezone(timezone(timedelta(seconds=offset)))

    def utcoffset(self, _: datetime | None) -> None:
        """Unknown: only `fromutc` is used."""

    dst = tzname = utcoffset


def zone_of(text: str) -> tzinfo | None:
    """The zone of "+01:00", "UTC-7", "CET", "Europe/Paris", or of what `str` makes of one; None if unknown."""
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(\d\d?):?(\d\d)?", text, re.IGNORECASE):
        minutes = int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3] or 0))
        return timezone(timedelta(minutes=minutes)) if abs(minutes) < 1440 else None
    if text.upper() in ABBREVIATIONS:
        return timezone(timedelta(hours=ABBREVIATIONS[text.upper()]))
    if re.fullmatch(r"-?\d+(?: -?\d+)+", text):
        return Offsets(text)
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        return None


def offsets_at(local: NDArray[np.float64], zone: tzinfo) -> NDArray[np.float64]:
    """The seconds by which a zone's clock is ahead of UTC when it shows `local` seconds since 1970."""
    quarters, codes = np.unique(np.nan_to_num(local).clip(-6e10, 2.5e11) // _QUARTER, return_inverse=True)
    offsets = (zone.utcoffset(EPOCH + timedelta(seconds=_QUARTER * each)) for each in quarters.tolist())
    return np.array([(offset or timedelta()).total_seconds() for offset in offsets])[codes]


def zone_from(seconds: NDArray[np.float64], offsets: NDArray[np.float64]) -> tzinfo:
    """The zone in which each of the `seconds` since 1970 has its offset."""
    if (offsets == offsets[0]).all():
        return timezone(timedelta(seconds=float(offsets[0])))
    order = np.argsort(seconds)
    seconds, offsets = seconds[order] // 60 * 60, offsets[order]
    changes = (f"{seconds[at]:.0f} {offsets[at]:.0f}" for at in np.flatnonzero(np.diff(offsets)) + 1)
    return Offsets(" ".join((f"{offsets[0]:.0f}", *changes)))
