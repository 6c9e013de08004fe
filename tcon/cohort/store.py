"""Finished files' results, kept on disk until the whole run is done. Reading them runs no code."""

from __future__ import annotations

import glob
import hashlib
import json
import os
import pickle
import zipfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from tcon.cohort.attempts import Attempt, Member, Work
from tcon.io.atomic import replacing
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals, Text
from tcon.model.resources import code_version

_ENDING = ".tcon-done"
_CONTAINERS = {"dict": dict, "list": list, "tuple": tuple}
_MAKERS: dict[str, Callable[..., Any]] = {
    "Intervals": Intervals,
    "Text": Text,
    "datetime": datetime.fromisoformat,
    "ZoneInfo": ZoneInfo,
    "offset": lambda seconds: timezone(timedelta(seconds=seconds)),
}

Needs = Callable[[str], Iterable[str | os.PathLike[str]]]
"""Gives the further files that the work on a file reads."""


class Store:
    """A result is found again only for the same code of tcon, the same work, and untouched files."""

    def __init__(self, folder: Path, work: Work, needs: Needs | None = None) -> None:
        self._folder, self._needs = folder, needs
        self._work = hashlib.sha256(pickle.dumps((code_version(), work))).hexdigest()

    def entry(self, member: Member) -> Path | None:
        """Where a member's result belongs, as things stand now; None unless it is a plain file."""
        if (path := member.file) is None or not os.path.isfile(path):
            return None
        files = [path, *(self._needs(path) if self._needs else ())]
        if path.lower().endswith((".hea", ".dat", ".mat")):  # a WFDB record is several files
            files += sorted(glob.glob(f"{glob.escape(path[:-4])}*"))
        key = repr((self._work, member.name, [(os.path.abspath(file), _state(file)) for file in files]))
        return self._folder / (hashlib.sha256(key.encode()).hexdigest() + _ENDING)

    def clear(self) -> None:
        """Remove all entries, and the folder if nothing else is in it."""
        with suppress(OSError):
            for entry in [*self._folder.glob(f"*{_ENDING}"), *self._folder.glob(".tcon-*.tmp")]:
                entry.unlink()
            self._folder.rmdir()


def save(entry: Path, done: Attempt) -> None:
    """Keep a result made of numbers, text, bytes, arrays, `Intervals`, and lists, tuples and dicts of them."""
    arrays: list[Any] = []
    outline = json.dumps(_outline((done.value, done.warnings), arrays))
    try:
        with replacing(entry) as stream:
            np.savez(stream, *arrays, outline=np.frombuffer(outline.encode(), np.uint8))
    except InputError as error:
        warn(f"{entry.parent}: {error.message}; so this run cannot be resumed")


def load(entry: Path) -> Attempt | None:
    """A result that was kept; None if there is none, or it is damaged."""
    try:
        with open(entry, "rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            value, warnings = _rebuilt(json.loads(arrays["outline"].tobytes()), arrays)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        return None
    return Attempt(value, None, warnings)


def _state(file: str | os.PathLike[str]) -> tuple[int, ...] | None:
    """The change time shows any write, even one that restores the modification time."""
    try:
        status = os.stat(file)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _outline(value: Any, arrays: list[Any]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, bytes | np.ndarray):
        arrays.append(np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value)
        return ["bytes" if isinstance(value, bytes) else "array", f"arr_{len(arrays) - 1}"]
    if isinstance(value, datetime):
        return ["datetime", value.isoformat()]
    if isinstance(value, ZoneInfo):
        return ["ZoneInfo", value.key]
    if isinstance(value, tzinfo):  # one that has neither a name nor a fixed offset comes back as UTC
        return ["offset", (value.utcoffset(None) or timedelta()).total_seconds()]
    if isinstance(value, Intervals | Text):
        return [type(value).__name__, *(_outline(getattr(value, f.name), arrays) for f in fields(value))]
    if isinstance(value, Mapping):
        return ["dict", *(_outline(item, arrays) for item in value.items())]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", *(_outline(item, arrays) for item in value)]
    raise TypeError(f"a {type(value).__name__} cannot be kept for resuming")


def _rebuilt(outline: Any, arrays: Any) -> Any:
    if not isinstance(outline, list):
        return outline
    kind, *parts = outline
    if kind in ("bytes", "array"):
        return arrays[parts[0]].tobytes() if kind == "bytes" else arrays[parts[0]]
    items = [_rebuilt(part, arrays) for part in parts]
    return _CONTAINERS[kind](items) if kind in _CONTAINERS else _MAKERS[kind](*items)
