"""Remember what tcon wrote into a folder, so that a later run replaces only files that nobody has edited."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from tcon.io.atomic import write_text
from tcon.model.errors import InputError

REMEDY = "choose another -o, or add --force to replace it"

_NAME = ".tcon-written"


def require_unedited(path: str | os.PathLike[str], remedy: str = REMEDY) -> None:
    """Raise unless `path` is absent, or is as `write_noted` left it."""
    path = Path(path)
    if path.is_file() and _entry(path.name, path.read_bytes()) not in _entries(path):
        raise InputError(f"was edited, or not written by tcon; {remedy}", path)


def require_replaceable(path: str | os.PathLike[str], text: str, remedy: str = REMEDY) -> None:
    """As `require_unedited`, but a file that holds just `text` loses nothing by being replaced."""
    if os.path.isfile(path):
        with open(path, "rb") as stream:
            content = text.encode()
            if stream.read(len(content) + 1) != content:
                require_unedited(path, remedy)


def require_unedited_folder(folder: Path, names: Iterable[str], remedy: str = REMEDY) -> None:
    """Raise if `folder` is a file, or if one of the `names` in it was edited."""
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, but a folder is needed here", folder)
    for name in names:
        require_unedited(folder / name, remedy)


def write_noted(path: str | os.PathLike[str], text: str) -> None:
    """Replace `path` by `text`, and note its checksum beside it."""
    path = Path(path)
    entry, entries = _entry(path.name, text.encode("utf-8")), _entries(path)
    others = [other for other in entries if other.partition("  ")[2] != path.name]
    # The old checksum stays until the new file is in place, so an interruption leaves neither looking edited.
    write_text(path.with_name(_NAME), "".join(f"{line}\n" for line in [*entries, entry]))
    write_text(path, text)
    write_text(path.with_name(_NAME), "".join(f"{line}\n" for line in sorted([*others, entry])))


def _entry(name: str, content: bytes) -> str:
    """Git and editors change line ends without anyone's editing, so they do not count."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest() + f"  {name}"


def _entries(path: Path) -> list[str]:
    ledger = path.with_name(_NAME)
    return ledger.read_text(encoding="utf-8", errors="replace").splitlines() if ledger.is_file() else []
