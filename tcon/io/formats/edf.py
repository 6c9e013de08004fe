"""EDF, EDF+ and BDF, also discontinuous or damaged. Only the chosen channels are loaded."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from tcon.io import limits
from tcon.io.context import Context, counted, shown
from tcon.io.intervals.building import finished
from tcon.io.tables.column import Floats
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording

_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
"""Widths of label, transducer, unit, physical and digital minimum and maximum, filter, samples, spare."""

_TAL = re.compile(rb"(?:^|(?<=\x00))([+-]\d{1,12}(?:\.\d*+)?)(?:\x15(\d{1,12}(?:\.\d*+)?)?)?\x14([^\x00]*+)")
"""A time-stamped list of annotations: onset, duration and texts."""

_CHECKSUM = re.compile(r"crc\W?\d*|check ?sum", re.IGNORECASE)


@dataclass(frozen=True)
class _Signal:
    label: str
    unit: str
    ranges: tuple[float, ...]
    offset: int
    count: int

    @property
    def is_annotations(self) -> bool:
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")


def is_edf(head: bytes) -> bool:
    """Whether a file begins as EDF or BDF does, even if its version field is damaged."""
    if head.startswith(b"\xffBIOSEMI"):
        return True
    one_line = len(head) >= 256 and not re.search(rb"[\r\n]", head[:8] + head[168:256])
    counts = re.fullmatch(rb"[ \d\0]{4}", head[252:256]) and re.fullmatch(rb"[ \d\0]{8}", head[184:192])
    dated = re.fullmatch(rb"(?:\d\d\D\d\d\D\d\d){2}", head[168:184])
    return bool(one_line and (head.startswith(b"0       ") and b"\n" not in head[:256] or counts and dated))


def read_edf(stream: BinaryIO, context: Context) -> Recording | Intervals:
    """The recording in a file, or its annotations if it has no signal."""
    head = stream.read(256)
    if len(head) < 256:
        raise context.error("ends within its EDF header")
    width = 3 if head.startswith(b"\xff") else 2
    signals = _signals(stream, head, width, context)
    records = _records(stream, head, sum(signal.count for signal in signals) * width, context)
    onsets, annotations = _annotations(records, [s for s in signals if s.is_annotations], width)
    annotated = any(signal.is_annotations for signal in signals)
    signals = [signal for signal in signals if not signal.is_annotations and signal.count]
    variant = head[195:197].decode("latin-1") if head[195:197] in (b"+C", b"+D") else ""
    context.note(f"format: {'BDF' if width == 3 else 'EDF'}{variant}")
    started = _started(head, float(np.nan_to_num(onsets[:1]).sum()), context)
    annotations = replace(annotations, started=started)
    length = _number(head[244:252])
    # Records of no length hold no samples, whatever a device writes beside the annotations.
    if not signals or (annotated and (length == 0 or all(_CHECKSUM.fullmatch(s.label) for s in signals))):
        context.note("it holds annotations and no signal")
        return finished(annotations, context)
    if not 1e-6 <= length <= 1e8:
        raise context.error(f"its header gives {shown(_text(head[244:252]))} as the duration of a record")
    if not len(records):
        raise context.error("holds no data after its header")
    names = context.distinct(signal.label for signal in signals)
    chosen = context.chosen(names)
    per_record = sum(signals[i].count for i in chosen)
    limits.check_samples(per_record * len(records), context.file)
    starts = _record_starts(onsets, length, per_record, variant == "+D", context)
    if context.rate is not None:
        context.warn("states its own rates, so --rate does not apply")
    channels = tuple(_channel(names[i], signals[i], records, width, length, starts, context) for i in chosen)
    return Recording(
        context.name, channels, annotations if len(annotations) else None, started, tuple(context.notes)
    )


def _text(field: bytes) -> str:
    field = field.replace(b"\0", b" ").strip()
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("latin-1")


def _number(field: bytes) -> float:
    try:
        number = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _signals(stream: BinaryIO, head: bytes, width: int, context: Context) -> list[_Signal]:
    stated, implied = _number(head[252:256]), _number(head[184:192]) / 256 - 1
    count = stated if stated >= 1 else implied
    if not (1 <= count <= 9999 and count.is_integer()):
        raise context.error(f"its header gives {shown(_text(head[252:256]))} as the number of signals")
    if stated != implied:
        context.warn(
            f"its header's size and number of signals disagree; it was read with {count:.0f} signals"
        )
    columns = [[stream.read(size) for _ in range(int(count))] for size in _FIELDS]
    if len(columns[-1][-1]) < _FIELDS[-1]:
        raise context.error("ends within its EDF header")
    signals, offset = [], 0
    for label, _, unit, *ranges, _, samples, _ in zip(*columns, strict=True):
        if not (_number(samples) >= 0 and _number(samples).is_integer() and _number(samples) < 1e8):
            fault = f"{shown(_text(samples))} as the samples in a record of {shown(_text(label))}"
            raise context.error(f"its header gives {fault}")
        signals.append(
            _Signal(_text(label), _text(unit), tuple(map(_number, ranges)), offset, int(_number(samples)))
        )
        offset += signals[-1].count * width
    if not offset:
        raise context.error("its header gives no signal any samples")
    return signals


def _records(stream: BinaryIO, head: bytes, size: int, context: Context) -> NDArray[np.uint8]:
    """The data records as rows of bytes, mapped rather than loaded where the stream is a file."""
    first = stream.tell()
    count, rest = divmod(stream.seek(0, 2) - first, size)
    stated = _number(head[236:244])
    if stated != count or rest:
        found = counted(count, "whole record") + (f" and {counted(rest, 'byte')}" if rest else "")
        context.warn(f"its header gives {shown(_text(head[236:244]))} records, but it holds {found}")
    if count and hasattr(stream, "raw"):
        return np.memmap(stream, np.uint8, "r", first, (count, size))
    stream.seek(first)
    return np.frombuffer(stream.read(count * size), np.uint8).reshape(count, size)


def _annotations(records: NDArray[np.uint8], signals: list[_Signal], width: int) -> tuple[Floats, Intervals]:
    """Each record's onset (NaN if not given), and the annotations, timed from the first record."""
    onsets, rows = np.full(len(records), np.nan), []
    for signal in signals:
        size = signal.count * width
        data = records[:, signal.offset : signal.offset + size].tobytes()
        for record in range(len(records)):
            for place, tal in enumerate(_TAL.findall(data[record * size : (record + 1) * size])):
                onset, texts = float(tal[0]), tal[2].split(b"\x14")
                if signal is signals[0] and place == 0 and not texts[0]:
                    onsets[record] = onset
                if onset + float(tal[1] or 0) < limits.SECONDS and onset > -limits.SECONDS:
                    rows += [
                        (onset, onset + float(tal[1] or 0), _text(text)) for text in texts if text.strip()
                    ]
    origin = float(np.nan_to_num(onsets[0])) if len(onsets) else 0.0
    return onsets, Intervals.of((start - origin, end - origin, label) for start, end, label in rows)


def _record_starts(
    onsets: Floats, length: float, per_record: int, discontinuous: bool, context: Context
) -> Floats | None:
    """When each record starts, in records from the first; None if they lie end to end."""
    starts = (onsets - onsets[0]) / length
    pauses = np.diff(starts) - 1
    if not (np.abs(pauses) > 1e-3).any() and not (discontinuous and np.isnan(starts).any()):
        return None
    if np.isnan(starts).any() or pauses.min() < -1e-3:
        if discontinuous:
            record = int(np.argmax(np.isnan(starts) | np.append(False, pauses < -1e-3))) + 1
            raise context.error(
                f"is discontinuous, but record {record} has no time, or overlaps the one before"
            )
        context.warn("the times of its records are damaged; they were laid end to end")
        return None
    widest = int(np.argmax(pauses))
    gap = f"{pauses[widest] * length:.6g} s, after {(starts[widest] + 1) * length:.6g} s"
    if (starts[-1] + 1 - len(starts)) * per_record > limits.GAP_SAMPLES:
        raise context.error(
            f"its gaps would add more than the limit of {limits.GAP_SAMPLES:,} samples; the longest is {gap}; "
            "choose fewer channels with --channels"
        )
    context.warn(f"{counted(int((pauses > 1e-3).sum()), 'gap')} in time left empty; the longest is {gap}")
    return starts


def _channel(
    name: str,
    signal: _Signal,
    records: NDArray[np.uint8],
    width: int,
    length: float,
    starts: Floats | None,
    context: Context,
) -> Channel:
    data = np.array(records[:, signal.offset : signal.offset + signal.count * width]).reshape(-1, width)
    if width == 2:
        values = data.view("<i2")[:, 0].astype(np.float64)
    else:
        values = data[:, 2].view(np.int8) * 65536.0 + data[:, 1] * 256.0 + data[:, 0]
    low, high, least, most = signal.ranges
    gain = (high - low) / (most - least) if most != least else math.nan
    if math.isfinite(gain * 2**24) and gain:
        values -= least
        values *= gain
        values += low
    else:
        context.warn(f"'{name}' has no usable calibration; its values are those of the converter")
        signal = replace(signal, unit="")
    if starts is not None:
        places = np.rint(starts * signal.count).astype(np.intp)[:, None] + np.arange(signal.count)
        spread = np.full(places[-1, -1] + 1, np.nan)
        spread[places.ravel()] = values
        values = spread
    return Channel(name, values, float(f"{signal.count / length:.12g}"), signal.unit)


def _started(head: bytes, onset: float, context: Context) -> datetime | None:
    with suppress(ValueError, OverflowError):
        day, month, year, *clock = (int(head[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
        full = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", head[88:168])
        year = int(full[1]) if full else year + (1900 if year >= 85 else 2000)
        return datetime(year, month, day, clock[0], clock[1], clock[2]) + timedelta(seconds=onset)
    context.note(f"its start, {shown(_text(head[168:184]))}, is no date and time")
    return None
