"""Intervals in SWI-Prolog's binary form, which it reads several times faster than text.

The form belongs to a version of Prolog. It is used only where `understood` finds that Prolog packs a
sample exactly as this module does; elsewhere intervals travel as text.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcon.exports.prolog.terms import atom, compound
from tcon.model.intervals import Column, Text, Times

TIME_OFFSET = 1 << 54
"""Prolog adds this to each time that it reports, which makes them all seven bytes long."""

_VARIABLE, _INTEGER, _PAIR, _NIL, _ITEM = b"\x01", b"\x04", b"\x08", b"\x09", b"\x0d\x04\x0b\x01i"
_FLOAT = b"\x0e"
_WITH_VARIABLES, _GROUND = b"\x62", b"\x72"
_PAIR_CELLS, _ITEM_CELLS, _FLOAT_CELLS = 3, 5, 3


def pack_items(start: Times, end: Times, ids: NDArray[Any], counts: Sequence[int]) -> bytes:
    """A list of lists, `counts` long, of `i(Start, End, _, Id)`. There must be at least one item."""
    number = np.arange(len(start))
    digits = _size(len(start) - 1)
    fields: list[bytes | NDArray[np.uint8]] = [_PAIR + _ITEM, *_integers(start), *_integers(end), _VARIABLE]
    for place in reversed(range(len(digits))):
        fields.append(((number >> 7 * place) & 127 | (128 if place else 0)).astype(np.uint8)[:, None])
    fields += _integers(ids)
    layout = [field if isinstance(field, bytes) else bytes(field.shape[1]) for field in fields]
    width, offset = sum(map(len, layout)), 0
    data = bytearray(b"".join(layout)) * len(start)
    table = np.frombuffer(data, dtype=np.uint8).reshape(-1, width)
    for field, blank in zip(fields, layout, strict=True):
        if not isinstance(field, bytes):
            cell = f"V{len(blank)}"
            table[:, offset : offset + len(blank)].view(cell)[:] = field.view(cell)
        offset += len(blank)
    body: list[bytes | memoryview] = []
    rest = memoryview(data)
    for count in counts:
        body += [_PAIR, rest[: count * width], _NIL]
        rest = rest[count * width :]
    cells = _PAIR_CELLS * len(counts) + (_PAIR_CELLS + _ITEM_CELLS) * len(start)
    sizes = (len(data) + 2 * len(counts) + 1, cells, len(start))
    return b"".join([_WITH_VARIABLES, *map(_size, sizes), *body, _NIL])


def pack_floats(values: NDArray[np.float64]) -> bytes:
    """A list of at least one float."""
    cells = np.empty(len(values), dtype=[("marks", "S2"), ("value", "<f8")])
    cells["marks"], cells["value"] = _PAIR + _FLOAT, values
    sizes = (cells.nbytes + 1, (_PAIR_CELLS + _FLOAT_CELLS) * len(values))
    return b"".join([_GROUND, *map(_size, sizes), cells.tobytes(), _NIL])


def pack_integers(values: NDArray[Any]) -> bytes:
    """A list of at least one integer."""
    marks, digits = _integers(values)
    assert isinstance(marks, bytes) and not isinstance(digits, bytes)
    cells = np.empty((len(values), 1 + len(marks) + digits.shape[1]), dtype=np.uint8)
    cells[:, : 1 + len(marks)], cells[:, 1 + len(marks) :] = (
        np.frombuffer(_PAIR + marks, dtype=np.uint8),
        digits,
    )
    return b"".join(
        [_GROUND, *map(_size, (cells.nbytes + 1, _PAIR_CELLS * len(values))), cells.tobytes(), _NIL]
    )


def coded(column: Column, form: str = "numbers") -> tuple[str, NDArray[np.float64]]:
    """A column's form for cell_value/3, and its cells: `form` for numbers, and for text a list that they index."""
    if not isinstance(column, Text):
        return form, np.asarray(column, dtype=np.float64)
    used, cells = np.unique(column.codes, return_inverse=True)
    return compound("texts", *(atom(column.values[code]) for code in used.tolist())), cells.astype(np.float64)


def unpack_times(take: Callable[[int], bytearray]) -> Times:
    """The numbers in a packed list of at least one time, each still with its offset. `take` reads so many bytes."""
    take(len(_GROUND))
    length, _cells = _read_size(take), _read_size(take)
    # An element is two marks, a length and seven bytes; the length is read with them and masked.
    words = np.ndarray((length // 10,), dtype=">i8", buffer=take(length), offset=2, strides=(10,))
    return words.astype(np.int64) & ((1 << 56) - 1)


def understood(samples: Sequence[Sequence[int]]) -> bool:
    """Whether `samples` are `[[i(1, 2, _, 3), i(-4, 5, _, 6)], []]`, `[1.5, -2.0]` and `[1, -4]` as packed here."""
    items = pack_items(np.array([1, -4]), np.array([2, 5]), np.array([3, 6]), [2, 0])
    return list(map(bytes, samples)) == [
        items,
        pack_floats(np.array([1.5, -2.0])),
        pack_integers(np.array([1, -4])),
    ]


def _integers(values: NDArray[Any]) -> list[bytes | NDArray[np.uint8]]:
    width = max(int(values.max()), ~int(values.min())).bit_length() // 8 + 1
    return [_INTEGER + bytes([width]), values.astype(">i8").view(np.uint8).reshape(-1, 8)[:, 8 - width :]]


def _size(number: int) -> bytes:
    """Seven bits a byte, the highest first; all bytes but the last are marked."""
    places = reversed(range(max(1, -(-number.bit_length() // 7))))
    return bytes((number >> 7 * place) & 127 | (128 if place else 0) for place in places)


def _read_size(take: Callable[[int], bytearray]) -> int:
    number, byte = 0, 128
    while byte & 128:
        [byte] = take(1)
        number = number << 7 | byte & 127
    return number
