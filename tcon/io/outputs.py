"""Where results go. Nothing is lost there: only tcon's own, unedited files are replaced, and all at once.

Make an `OutputFile` or `OutputFolder` before the work, so that a refusal costs no time. A hidden file in each
folder lists the checksums of what tcon wrote there, as `sha256sum` would.
"""

from __future__ import annotations

import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tcon.io.atomic import write_text, writing
from tcon.model.errors import InputError

File = str | os.PathLike[str]

_CHECKSUMS = ".tcon-written"
_MOST_OUTDATED = 100
"""Checksums of files since replaced that may pile up before they are cleared away."""

_GROWING = "0" * 64
"""In place of the checksum of a file that grows until its process is killed."""

_FORCE = "write elsewhere, or replace it with --force (in Python, force=True)"
_NOT_CSV = (".tcon", ".pl", ".json", ".clp", ".toml", ".xlsx", ".xls", ".parquet", ".edf", ".bdf", ".gz")

# Version 0.1 kept no checksums of tables and reports. These are known by how they begin...
_OWN_OPENINGS = (
    b"recording,level,name,start,end",
    b"recording,file,status,",
    b"recording,index,value,count,hours,",
    b'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy"',
)
# ...and these by lying beside such a file.
_OWN_BESIDE = {
    **dict.fromkeys(("segments.csv", "switches.csv", "mixing.csv", "segments.png"), ("report.html",)),
    **dict.fromkeys(("events.csv", "events.edf", "streams.csv"), ("report.html", "indices.csv")),
}


class OutputFolder:
    """Files that change together. Those written inside a `with` block take their places if it succeeds.

    Parameters
    ----------
    path : path
        The folder. It need not exist.
    names : iterable of str
        The files that will be written, such as "rules.tcon" or "nights/a/events.csv". They are checked now
        and again at the end; any others only at the end.
    inputs : iterable
        What the work reads. These files are never replaced; items that are no paths are ignored.
    force : bool, default=False
        Replace files that were edited, or that tcon did not write.
    expendable : iterable
        Files that may be replaced though edited, because the results hold what they said.

    Raises
    ------
    InputError
        The folder cannot be written, or something in it would be lost.
    """

    def __init__(
        self,
        path: File,
        names: Iterable[str] = (),
        *,
        inputs: Iterable[object] = (),
        force: bool = False,
        expendable: Iterable[object] = (),
    ) -> None:
        self.path, self._force = Path(path), force
        self._inputs, self._expendable = _identities(inputs), _identities(expendable)
        self._drafts: dict[str, Path] = {}
        self._outdated: list[str] = []
        if self.path.exists() and not self.path.is_dir():
            raise InputError("is a file, but a folder is needed here", path)
        self.expect(names)
        with writing(path):
            existing = next(folder for folder in (self.path, *self.path.parents) if folder.exists())
            self._staging = existing / f".tcon-{secrets.token_hex(6)}.tmp"
            self._staging.mkdir()
            self._staging.rmdir()

    def expect(self, names: Iterable[str]) -> None:
        """Check further files before the work."""
        for name in names:
            self._require_replaceable(self.path / name)

    def draft(self, name: str) -> Path:
        """Where to write the file `name` for now."""
        with writing(self.path / name):
            self._staging.mkdir(exist_ok=True)
        return self._drafts.setdefault(name, self._staging / f"{len(self._drafts)}{Path(name).suffix}")

    @contextmanager
    def open(self, name: str) -> Iterator[BinaryIO]:
        """A binary stream for the file `name`."""
        with writing(self.path / name), open(self.draft(name), "wb") as stream:
            yield stream

    def write(self, name: str, content: str | bytes) -> None:
        """Write the file `name`; text is written in UTF-8."""
        with self.open(name) as stream:
            stream.write(content.encode() if isinstance(content, str) else content)

    def remove(self, name: str) -> None:
        """Remove what an earlier run wrote as `name`, which would not fit the new files. Another's file stays."""
        self._outdated.append(name)

    def __enter__(self) -> OutputFolder:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            shutil.rmtree(self._staging, ignore_errors=True)

    def _require_replaceable(self, path: Path, new_checksum: str | None = None) -> None:
        with writing(path):
            if path.is_dir():
                raise InputError("is a folder, but a file is to be written here", path)
            if not path.is_file():
                return
            if _identity(path) in self._inputs:
                raise InputError("is also an input, and would be lost; write the results elsewhere", path)
            if self._force or _identity(path) in self._expendable or _is_own(path):
                return
            if new_checksum is None or _checksum(path) != new_checksum:
                raise InputError(f"was edited, or not written by tcon; {_FORCE}", path)

    def _commit(self) -> None:
        checksums = {name: _checksum(draft) for name, draft in self._drafts.items()}
        for name, checksum in checksums.items():
            self._require_replaceable(self.path / name, checksum)
        outdated = [self.path / name for name in self._outdated if name not in self._drafts]
        outdated = [p for p in outdated if p.is_file() and _identity(p) not in self._inputs and _is_own(p)]
        with ExitStack() as undo:
            for name, draft in self._drafts.items():
                with writing(self.path / name):
                    self._put(draft, Path(os.path.realpath(self.path / name)), undo)
            for path in outdated:
                with writing(path):
                    self._keep_copy(path, undo)
                    path.unlink()
            undo.pop_all()
        for name, checksum in checksums.items():
            _note(self.path / name, checksum)

    def _put(self, draft: Path, target: Path, undo: ExitStack) -> None:
        if is_device(target):
            with open(draft, "rb") as content, open(target, "wb") as device:
                return shutil.copyfileobj(content, device)
        for folder in reversed([folder for folder in target.parents if not folder.exists()]):
            folder.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, folder)
        if target.exists():
            shutil.copymode(target, draft)
            self._keep_copy(target, undo)
        else:
            undo.callback(target.unlink, missing_ok=True)
        shutil.move(draft, target)

    def _keep_copy(self, path: Path, undo: ExitStack) -> None:
        self._staging.mkdir(exist_ok=True)
        copy = self._staging / secrets.token_hex(8)
        try:
            os.link(path, copy)
        except OSError:  # not every file system has links
            shutil.copy2(path, copy)
        undo.callback(shutil.move, copy, path)


class OutputFile:
    """One file, guarded as in an `OutputFolder`. None and "-" mean standard output.

    With `table`, the content is CSV, and a name that promises something else is refused.
    """

    def __init__(
        self, path: File | None, *, inputs: Iterable[object] = (), force: bool = False, table: bool = False
    ) -> None:
        self.path = None if path is None or path in ("-", "/dev/stdout") else Path(path)
        self._folder = None
        if self.path is None or is_device(self.path):
            return
        if table and self.path.suffix.lower() in _NOT_CSV:
            raise InputError(f"the table is CSV, so its name cannot end in {self.path.suffix}", path)
        self._folder = OutputFolder(self.path.parent, [self.path.name], inputs=inputs, force=force)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """A binary stream whose content replaces the file if the block succeeds."""
        if self.path is None:
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif self._folder is None:
            with writing(self.path), open(self.path, "wb") as stream:
                yield stream
        else:
            with self._folder, self._folder.open(self.path.name) as stream:
                yield stream

    @contextmanager
    def growing(self) -> Iterator[BinaryIO]:
        """A binary stream to the file itself, which others can read while it is written."""
        if self.path is None or self._folder is None:
            with self.open() as stream:
                yield stream
            return
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            _note(self.path, _GROWING)
            stream = open(self.path, "wb")  # noqa: SIM115
        with stream:
            yield stream

    def is_same(self, other: OutputFile) -> bool:
        """Whether both would replace one file."""
        paths = [each.path.resolve() for each in (self, other) if each.path and each._folder]
        return len(paths) == 2 and paths[0] == paths[1]


def write_file(
    path: File | None, content: str | bytes, *, inputs: Iterable[object] = (), force: bool = False
) -> None:
    """Write to an `OutputFile`. A file that holds just this `content` loses nothing, and so is not refused."""
    content = content.encode() if isinstance(content, str) else content
    if path is not None and os.path.isfile(path) and os.path.getsize(path) == len(content):
        with writing(path):
            force = force or Path(path).read_bytes() == content
    with OutputFile(path, inputs=inputs, force=force).open() as stream:
        stream.write(content)


def _is_own(path: Path) -> bool:
    """Whether a file is empty, or is as tcon wrote it."""
    if not path.stat().st_size:
        return True
    if noted := _noted(path):
        return _begins_as_own(path) if noted[-1] == _GROWING else _checksum(path) in noted
    witnesses = [path, *(path.with_name(name) for name in _OWN_BESIDE.get(path.name, ()))]
    return any(each.is_file() and not _noted(each) and _begins_as_own(each) for each in witnesses)


def _begins_as_own(path: Path) -> bool:
    with open(path, "rb") as stream:
        return stream.read(200).startswith(_OWN_OPENINGS)


def _checksum(path: Path) -> str:
    """Git and editors change line ends without anyone's editing, so they do not count."""
    digest = hashlib.sha256()
    with open(path, "rb") as stream:
        while lines := stream.read(1 << 20) + stream.readline():
            digest.update(lines.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _entries(folder: Path) -> list[tuple[str, str]]:
    """The name and the checksum of each file that tcon wrote into a folder, oldest first."""
    file, lines = folder / _CHECKSUMS, []
    with suppress(OSError):
        lines = file.read_text(encoding="utf-8", errors="replace").splitlines() if file.is_file() else []
    return [(name, checksum) for checksum, _, name in (line.partition("  ") for line in lines)]


def _noted(path: Path) -> list[str]:
    return [checksum for name, checksum in _entries(path.parent) if name == _spelled(path)]


def _note(path: Path, checksum: str) -> None:
    """Lines are appended, so that runs which share a folder do not lose each other's.

    In a shared folder the list may be another user's. A file that goes unlisted is only guarded the more.
    """
    file, entries = path.with_name(_CHECKSUMS), _entries(path.parent)
    latest = dict(entries)
    with suppress(OSError, InputError):
        if len(entries) > len(latest) + _MOST_OUTDATED:
            write_text(file, "".join(f"{noted}  {name}\n" for name, noted in latest.items()))
        if latest.get(_spelled(path)) != checksum:
            with open(file, "ab") as stream:
                stream.write(f"{checksum}  {_spelled(path)}\n".encode())


def _spelled(path: Path) -> str:
    return " ".join(path.name.encode(errors="replace").decode().splitlines())


def _identity(path: File) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _identities(paths: Iterable[object]) -> set[tuple[int, int]]:
    return {_identity(p) for p in paths if isinstance(p, str | os.PathLike) and os.path.isfile(p)}


def is_device(path: File) -> bool:
    """A pipe or a device is written to; it cannot be replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
