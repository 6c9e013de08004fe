"""How large an input may be. Anything larger is refused before it is loaded."""

from __future__ import annotations

from tcon.model.errors import InputError

MIB = 1 << 20

TEXT_BYTES = 4096 * MIB
"""A text table, after unpacking."""

LINE_BYTES = MIB
HEAD_LINES = 1000
"""Titles, comments and headers above the first row of data."""

COLUMNS = 4096
SAMPLES = 500_000_000
"""Over all channels that are read from one file."""

GAP_SAMPLES = 50_000_000
"""Missing samples that gaps may add, over all channels."""

FINE_SAMPLES = 2_000_000
"""Samples, over all channels, up to which uneven rows get a rate that loses none of them."""

XML_BYTES = 64 * MIB
XML_DEPTH = 32
SHEET_BYTES = 512 * MIB
"""An xlsx workbook, after unpacking."""

SHEET_RATIO = 100
"""How tightly a part of a workbook may be packed."""

SHEET_CELLS = 20_000_000

SECONDS = 8e9
"""The largest time at which a float still tells microseconds apart: the year 2223 in seconds since 1970."""


def size_text(count: int) -> str:
    """A number of bytes as people read it."""
    return f"{count / MIB:,.4g} MiB" if count >= MIB else f"{count:,} bytes"


def check_size(size: int, limit: int, file: str, of: str = "") -> None:
    """Refuse more bytes than a limit, which may be that `of` one format."""
    if size > limit:
        raise InputError(f"is larger than the limit of {size_text(limit)}{of and f' for {of}'}", file)


def check_samples(count: float, file: str) -> None:
    """Refuse more samples than one recording may hold."""
    if count > SAMPLES:
        raise InputError(
            f"holds {count:,.0f} samples, more than the limit of {SAMPLES:,}; choose some with --channels",
            file,
        )
