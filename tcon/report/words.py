"""Times, shares and lists as the page says them."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from tcon.language.literals import quote


def lasting(seconds: float) -> str:
    """Such as "0.25 sec", "4.5 min" and "7.6 hours"."""
    unit, size = time_unit(seconds)
    return f"{float(f'{seconds / size:.3g}'):,g} {unit}"


def time_unit(seconds: float) -> tuple[str, int]:
    """The unit in which to say a time, and its length in seconds."""
    units = (("days", 86_400, 3), ("hours", 3_600, 1.5), ("min", 60, 3))
    return next(((name, size) for name, size, least in units if seconds >= least * size), ("sec", 1))


def moment(seconds: float, date: datetime | None = None) -> str:
    """A time on the timeline as in the tables that tcon writes, after its date if it has one."""
    said = f"{seconds:.3f}".rstrip("0").removesuffix(".") + " sec"
    return said if date is None else f"{dated(date)} ({said})"


def dated(date: datetime) -> str:
    """Such as "2024-03-31 03:15:00+02:00"."""
    return date.isoformat(" ", "seconds")


def zone_words(date: datetime) -> str:
    """Such as "UTC+02:00"; nothing where the zone is not known."""
    return "" if date.tzinfo is None else f"UTC{dated(date)[19:]}".removesuffix("+00:00")


def percent(share: float) -> str:
    """A share in whole percent, or "under 1%"."""
    return "under 1%" if 0 < share < 0.005 else f"{share:.0%}"


def series(phrases: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few names in quotes, and how many more there are."""
    rest = [f"{len(names) - most:,} more"] if len(names) > most else []
    return series([*map(quote, names[:most]), *rest])
