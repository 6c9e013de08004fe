"""Any file that tcon reads, known by its content rather than its name."""

from __future__ import annotations

import io
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, cast

from tcon.io import limits
from tcon.io.context import Context
from tcon.io.decoding import blocks, unreadable
from tcon.io.formats.edf import is_edf, read_edf
from tcon.io.formats.karmalego import is_karmalego, read_karmalego
from tcon.io.formats.sleep_xml import is_xml, read_annotations
from tcon.io.formats.wfdb import header_of, read_record
from tcon.io.formats.wfdb_annotations import annotations_of, is_annotations, read_annotation_file
from tcon.io.options import INTERVALS, SIGNALS, checked
from tcon.io.sources import source_in
from tcon.io.text.sections import read_table
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording

File = str | os.PathLike[str]
STANDARD_INPUT = "-"

_CHUNK = 4 * limits.MIB
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
    b"\x89HDF": "an HDF5 file",
    b"%PDF": "a PDF document",
    b"{\\rtf": "rich text",
}
_UNREAD_TEXT = {
    rb'\A\s*(?:\[\s*)?\{\s*"': "is JSON, which tcon does not read as data; save it as CSV",
    rb"\A\s*(?:WEBVTT|\d+\r?\n[\d:,]+ --> )": "holds subtitles, which tcon does not read; save it as CSV",
    rb"(?m)^An? (?:primitive pattern|event|sequence|temporal pattern) is an? '": (
        "is a rule file, but a recording or an interval table belongs here"
    ),
}


def read(path: File, **options: Any) -> Recording | Intervals:
    """Read a recording or an interval table; "-" is standard input. Its `notes` say how it was understood.

    The options are the fields of `ReadOptions`.

    Raises:
        InputError: the file cannot be read, is ambiguous, or is past a limit.
    """
    file = os.fspath(path)
    piped = file == STANDARD_INPUT
    context = Context("standard input" if piped else file, name_of(file), **checked(options))
    try:
        source = _read_stream(sys.stdin.buffer, context) if piped else _read_file(file, context)
    except OSError as error:
        raise unreadable(error, context.file) from error
    return of_kind(source, context)


def of_kind(source: Recording | Intervals, context: Context) -> Recording | Intervals:
    """The source, or a recording's annotations if `kind` asks for intervals."""
    if context.kind == SIGNALS and isinstance(source, Intervals):
        raise context.error("holds only intervals, and no signal")
    if context.kind != INTERVALS or isinstance(source, Intervals):
        return source
    if source.annotations is None:
        raise context.error("holds no intervals: it is a recording without annotations")
    return replace(source.annotations, notes=source.notes)


def read_recording(path: File, **options: Any) -> Recording:
    """Read a file that must hold signals."""
    source = read(path, **options)
    if isinstance(source, Intervals):
        raise InputError(
            "is an interval table, but a recording of signals is needed here; else give --kind signals", path
        )
    return source


def read_intervals(path: File, **options: Any) -> Intervals:
    """Read an interval table, a log, or the annotations of a recording."""
    source = read(path, **{**options, "kind": INTERVALS})
    assert isinstance(source, Intervals)
    return source


def name_of(path: File) -> str:
    """The name of the recording in a file: its stem."""
    if path == STANDARD_INPUT:
        return "stdin"
    stem = Path(Path(path).name.removesuffix(".gz")).stem
    return stem.encode("utf-8", "replace").decode()


def names_of(paths: Sequence[File]) -> list[str]:
    """A different name for each file: its stem, or as much of its path as tells it from the others."""
    wholes = [Path(os.path.abspath(path)) for path in paths]
    stems = {whole: name_of(path) for whole, path in zip(wholes, paths, strict=True)}
    siblings = Counter((whole.parent, stem) for whole, stem in stems.items())
    lasts = {whole: whole.name if siblings[whole.parent, stem] > 1 else stem for whole, stem in stems.items()}
    names = dict(lasts)
    for depth in range(1, max((len(whole.parts) for whole in wholes), default=0)):
        uses = Counter(names.values())
        for whole in [whole for whole, name in names.items() if uses[name] > 1]:
            names[whole] = "/".join((*whole.parent.parts[1:][-depth:], lasts[whole]))
    seen, result = Counter[str](), []
    for name in (names[whole].encode("utf-8", "replace").decode() for whole in wholes):
        seen[name] += 1  # the same file may be given twice
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result


def named(source: Recording | Intervals, name: str) -> Recording | Intervals:
    """A source under a name. An interval table that names its recordings keeps those names."""
    return source.in_recording(name) if isinstance(source, Intervals) else replace(source, name=name)


def _read_file(file: str, context: Context) -> Recording | Intervals:
    if header := header_of(file):
        marks = annotations_of(header) if context.kind == INTERVALS else None
        return read_annotation_file(marks, context) if marks else read_record(header, context)
    if is_annotations(file):
        return read_annotation_file(file, context)
    with open(file, "rb") as stream:
        return _read_stream(stream, context)


def _read_stream(stream: BinaryIO, context: Context, packed: bool = False) -> Recording | Intervals:
    head = stream.read(4096)
    if head.startswith(b"\x1f\x8b") and not packed:
        return _read_packed(_rewound(stream, head, context), context)
    if is_edf(head):
        return read_edf(_rewound(stream, head, context), context)
    if head.startswith(b"PAR1"):
        from tcon.io.formats.parquet import read_parquet

        return read_parquet(_rewound(stream, head, context), context)
    if head.startswith(b"PK\x03\x04"):
        from tcon.io.formats.excel import read_workbook

        return source_in(read_workbook(_rewound(stream, head, context), context))
    for start, what in _UNREAD.items():
        if head.startswith(start):
            raise context.error(f"is {what}, which tcon does not read; save it as CSV")
    if isinstance(stream, io.BufferedReader):
        limits.check_size(os.fstat(stream.fileno()).st_size, limits.TEXT_BYTES, context.file)
    return _read_text(blocks(chain([head], _chunks(stream, context)), context), context)


def _read_packed(stream: BinaryIO, context: Context) -> Recording | Intervals:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=stream) as unpacked:
            return _read_stream(cast(BinaryIO, unpacked), context, packed=True)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise context.error(f"is a damaged gzip file: {error}") from None


def _read_text(text: Iterator[bytes], context: Context) -> Recording | Intervals:
    first = next(text, b"")
    first += b"" if len(first.strip()) > 1000 else next(text, b"")
    text = chain([first], text)
    if is_xml(first):
        return read_annotations(text, context)
    if is_karmalego(first):
        return read_karmalego(text, context)
    for pattern, fault in _UNREAD_TEXT.items():
        if re.search(pattern, first[:100_000]):
            raise context.error(fault)
    return source_in(read_table(text, context))


def _chunks(stream: BinaryIO, context: Context) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        limits.check_size(size := size + len(chunk), limits.TEXT_BYTES, context.file)
        yield chunk


def _rewound(stream: BinaryIO, head: bytes, context: Context) -> BinaryIO:
    """The stream from its start, in memory if it is a pipe."""
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        stream.seek(0)
        return stream
    return io.BytesIO(b"".join(chain([head], _chunks(stream, context))))
