"""Bytes to text, whatever the encoding."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterable, Iterator

from tcon.io import limits
from tcon.io.context import Context, shown
from tcon.model.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = b"\x00\x1a"
"""What loggers and DOS leave at the end of a file."""

_UNDECODED = re.compile("[\udc80-\udcff]+")
_OPEN_QUOTE = re.compile(rb'(?:^|[,;\t|])"(?:[^"]++|"")*+\Z', re.MULTILINE)


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" at the end of each line."""
    file = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise unreadable(error, file) from error
    limits.check_size(len(data), limit, file)
    if encoding := _wide_encoding(data):
        data = b"".join(_transcoded([data], encoding, file))
    data, doubt = _utf8(data.removeprefix(codecs.BOM_UTF8).rstrip(_PADDING), file)
    if doubt:
        warn(f"{file}: {doubt}; if that is wrong, save it as UTF-8")
    return re.sub(r"\r\r?\n?" if b"\r\r\n" in data else r"\r\n?", "\n", data.decode())


def unreadable(error: OSError, file: str) -> InputError:
    """Why a file could not be opened."""
    if isinstance(error, FileNotFoundError):
        return InputError("no such file", file)
    if os.path.isdir(file):
        return InputError("is a folder, not a file", file)
    return InputError(f"cannot be read: {error.strerror or error}", file)


def blocks(chunks: Iterable[bytes], context: Context) -> Iterator[bytes]:
    """Recut a file's bytes into blocks of whole rows in UTF-8, each as soon as it is complete."""
    doubted = False
    for number, block in enumerate(_whole_rows(_narrowed(iter(chunks), context), context)):
        block, doubt = _utf8(block if number else block.removeprefix(codecs.BOM_UTF8), context.file)
        if doubt and not doubted:
            doubted = True
            context.warn(f"{doubt}; if that is wrong, give --encoding")
        yield block


def _narrowed(chunks: Iterator[bytes], context: Context) -> Iterator[bytes]:
    """The chunks, in UTF-8 if their encoding is marked or given."""
    first = b""
    while len(first) < 4 and (chunk := next(chunks, None)) is not None:
        first += chunk
    given = None if first.startswith(codecs.BOM_UTF8) else context.encoding
    encoding = _wide_encoding(first) or given
    whole = (chunk for part in ([first], chunks) for chunk in part)
    if encoding is None:
        return whole
    context.note(f"encoding: {encoding}")
    return _transcoded(whole, encoding, context.file)


def _whole_rows(chunks: Iterable[bytes], context: Context) -> Iterator[bytes]:
    pending = b""
    for chunk in chunks:
        pending += chunk
        cut = pending.rfind(b"\n") + 1 or pending.rfind(b"\r", 0, -2) + 1
        if len(pending) - cut > limits.LINE_BYTES and pending.find(b"></", cut) >= 0:
            cut = pending.rfind(b">") + 1  # XML need not have lines
        if len(pending) - cut > limits.LINE_BYTES and pending[cut:].strip(_PADDING):
            _refuse_binary(pending, context.file)
            raise context.error(f"has a line longer than the limit of {limits.size_text(limits.LINE_BYTES)}")
        if cut and b'"' in pending and pending.count(b'"', 0, cut) % 2:
            quote = _OPEN_QUOTE.search(pending, max(0, cut - limits.LINE_BYTES), cut)
            cut = pending.rfind(b"\n", 0, quote.start()) + 1 if quote else cut
        if cut:
            yield pending[:cut]
        pending = pending[cut : cut + 3 * limits.LINE_BYTES]
    if pending := pending.rstrip(_PADDING):
        yield pending


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or else by where the zero bytes are."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _transcoded(chunks: Iterable[bytes], encoding: str, file: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise InputError(f"is not valid {encoding} text: {getattr(error, 'reason', error)}", file) from None


def _utf8(data: bytes, file: str) -> tuple[bytes, str]:
    """The text in UTF-8, and what was assumed if some of its lines were not."""
    _refuse_binary(data, file)
    if data.isascii() or _is_utf8(data):
        return data, ""
    lines, example = data.splitlines(keepends=True), ""
    for number, line in enumerate(lines):
        if not _is_utf8(line):
            text = _UNDECODED.sub(_as_windows, line.decode(errors="surrogateescape"))
            lines[number] = text.encode()
            example = example or next(word for word in re.split(r"[ ,;\t\r\n]", text) if not word.isascii())
    return b"".join(lines), f"is not UTF-8, and was read as Windows-1252, giving {shown(example)}"


def _as_windows(run: re.Match[str]) -> str:
    return run[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _refuse_binary(data: bytes, file: str) -> None:
    if b"\x00" in data:
        raise InputError("holds zero bytes, so it is damaged, or not text nor a format that tcon reads", file)
