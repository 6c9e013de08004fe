"""WFDB records, as on PhysioNet: a header and its signal files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tcon.io import limits
from tcon.io.context import Context
from tcon.model.errors import TconError
from tcon.model.recording import Channel, Recording


def header_of(file: str) -> str | None:
    """The header of the record that a file belongs to, if it belongs to one."""
    stem, ending = os.path.splitext(file)
    if ending == ".hea":
        return file
    header = f"{stem}.hea"
    return header if ending in ("", ".dat", ".mat") and os.path.isfile(header) else None


def without_segments(files: Sequence[str]) -> list[str]:
    """The files, less the headers that are only a segment or the layout of a record among them."""
    parts = {os.path.normpath(part) for file in files if file.endswith(".hea") for part in _segments(file)}
    return [file for file in files if os.path.normpath(file) not in parts]


def _segments(header: str) -> list[str]:
    """The headers that a multi-segment record's header lists. Its first word is NAME/COUNT."""
    try:
        with open(header, errors="replace") as stream:
            lines = [line.split() for line in stream.read(limits.MIB).splitlines()]
    except OSError:
        return []  # reading it will say why
    words = [line[0] for line in lines if line and not line[0].startswith("#")]
    listed = words[1:] if words and "/" in words[0] else []
    return [os.path.join(os.path.dirname(header), f"{name}.hea") for name in listed]


def read_record(header: str, context: Context) -> Recording:
    """The record, with each signal at its own rate."""
    import wfdb

    limits.check_size(os.path.getsize(header), limits.MIB, context.file, "a WFDB header")
    base = os.path.abspath(header).removesuffix(".hea")
    if "::" in base:  # wfdb would take it for a chain of addresses
        raise context.error("cannot be read from a path that holds '::'")
    with _as_input_error(context):
        about = wfdb.rdheader(base, rd_segments=True)
        if not about.n_sig or not about.fs > 0:
            raise context.error("its header gives no signal or no rate")
        if about.sig_len == 0 and set(getattr(about, "file_name", None) or ()) == {"~"}:
            raise context.error("is only the layout of a record in segments; give the header that lists them")
        names = context.distinct(name or "" for name in about.sig_name)
        chosen = context.chosen(names)
        frames = getattr(about, "samps_per_frame", None) or [1] * len(names)
        limits.check_samples((about.sig_len or 0) * sum(frames[i] or 1 for i in chosen), context.file)
        record = wfdb.rdrecord(base, channels=chosen, smooth_frames=False)
        channels = tuple(_channel(record, place, names[i]) for place, i in enumerate(chosen))
    context.note("format: WFDB")
    if context.rate is not None:
        context.warn("states its own rates, so --rate does not apply")
    return Recording(context.name, channels, None, record.base_datetime, tuple(context.notes))


def _channel(record: Any, place: int, name: str) -> Channel:
    rate = float(record.fs) * record.samps_per_frame[place]
    return Channel(
        name, np.asarray(record.e_p_signal[place], dtype=np.float64), rate, record.units[place] or ""
    )


@contextmanager
def _as_input_error(context: Context) -> Iterator[None]:
    try:
        yield
    except (TconError, MemoryError):
        raise
    except FileNotFoundError as error:
        missing = os.path.basename(error.filename or str(error))
        raise context.error(f"its header names the file '{missing}', which is not beside it") from None
    except Exception as error:  # wfdb raises whatever its arithmetic does
        raise context.error(f"is a damaged WFDB record, or its signal file is cut short: {error}") from None
