"""WFDB annotation files, such as `100.atr`: 16-bit words, each a code in 6 bits and a step in samples in 10."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from tcon.io import limits
from tcon.io.context import Context
from tcon.io.intervals.building import finished
from tcon.model.intervals import Intervals, Text

_USUAL = (".atr", ".qrs", ".ecg", ".ari", ".ann", ".apn", ".st", ".arousal")
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
"""By code."""

_COMMENT, _RHYTHM, _SKIP, _NOTE = 22, 28, 59, 63


def is_annotations(file: str) -> bool:
    """Whether a file has a usual ending or a header beside it, and ends as these do, without being text."""
    stem, ending = os.path.splitext(file)
    if not os.path.isfile(file) or not (ending in _USUAL or os.path.isfile(f"{stem}.hea")):
        return False
    with open(file, "rb") as stream:
        head, size = stream.read(64), stream.seek(0, os.SEEK_END)
        stream.seek(max(size - 2, 0))
        other = head.startswith((b"0       ", b"\xffBIOSEMI", b"PK\x03\x04", b"\x1f\x8b")) or re.fullmatch(
            rb"[\t-~]{16}", head[:16]
        )
        return not other and size % 2 == 0 and stream.read() == b"\0\0"


def annotations_of(header: str) -> str | None:
    """The annotation file beside a record's header, if there is one of a usual ending."""
    return next(filter(os.path.isfile, (header.removesuffix(".hea") + ending for ending in _USUAL)), None)


def read_annotation_file(file: str, context: Context) -> Intervals:
    """Beats and other marks are instants. A rhythm such as "(AFIB" lasts until the next, in the channel "rhythm"."""
    limits.check_size(os.path.getsize(file), limits.XML_BYTES, context.file, "annotations")
    with open(file, "rb") as stream:
        marks = list(_marks(stream.read()))
    rate, length, started = _about_record(file)
    symbols, rows = dict(enumerate(_SYMBOLS)), []
    for sample, code, note in marks:
        if (sample, code) == (0, _COMMENT) and (stated := re.match(r"## time resolution: (\d+\.?\d*)", note)):
            rate = float(stated[1])
        elif (sample, code) == (0, _COMMENT) and (own := re.match(r"(\d\d) (\S+) ", note)):
            symbols[int(own[1])] = own[2]
        elif code and not (sample == 0 and note.startswith("## ")):
            rows.append((sample, code, note))
    if not (rate := rate or context.rate or 0):
        raise context.error("counts samples, and no header beside it gives their rate; give --rate HZ")
    context.note(f"format: WFDB annotations, at {rate:g} Hz")
    start = np.array([sample for sample, _, _ in rows], dtype=np.float64) / rate
    if len(start) and np.abs(start).max() > limits.SECONDS:
        raise context.error(f"has a time beyond the limit of {limits.SECONDS:,.0f} seconds")
    rhythm = np.array([code == _RHYTHM and note.startswith("(") for _, code, note in rows], dtype=bool)
    end = start.copy()
    end[rhythm] = np.maximum(start[rhythm], np.append(start[rhythm], max(length, start.max(initial=0)))[1:])
    labels = [
        note.removeprefix("(")
        if note and code in (_COMMENT, _RHYTHM)
        else symbols.get(code, " ").strip() or f"[{code}]"
        for _, code, note in rows
    ]
    notes = Text.of("" if code in (_COMMENT, _RHYTHM) else note for _, code, note in rows)
    table = Intervals.of(
        zip(start, end, labels, strict=True), **({"note": notes} if any(notes.values) else {})
    )
    channel = Text(rhythm.astype(np.int32), ("marks", "rhythm")) if rhythm.any() else None
    return finished(replace(table, channel=channel, started=started), context)


def _marks(data: bytes) -> Iterator[tuple[int, int, str]]:
    """Each annotation's sample, code and note. The package wfdb never returns from some notes."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    at, sample, mark = 0, 0, None
    while at < len(words) and words[at]:
        code, count = divmod(words[at], 1024)
        at += 1
        if code == _SKIP:  # a long step, with its high word first
            sample += int.from_bytes(
                data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2], "little", signed=True
            )
            at += 2
        elif code == _NOTE:
            note = data[2 * at : 2 * at + count].partition(b"\0")[0].decode("latin-1").strip()
            at, mark = at + (count + 1) // 2, mark and (mark[0], mark[1], note)
        elif code < _SKIP:
            yield from [mark] if mark else ()
            sample += count
            mark = (sample, code, "")
    yield from [mark] if mark else ()


def _about_record(file: str) -> tuple[float, float, datetime | None]:
    """The record's rate, its length in seconds and its start, as far as a header beside the file gives them."""
    base = os.path.splitext(os.path.abspath(file))[0]
    if "::" not in base and os.path.isfile(f"{base}.hea") and os.path.getsize(f"{base}.hea") <= limits.MIB:
        import wfdb

        with suppress(Exception):  # wfdb raises whatever its arithmetic does
            about = wfdb.rdheader(base)
            return float(about.fs), (about.sig_len or 0) / about.fs, about.base_datetime
    return 0.0, 0.0, None
