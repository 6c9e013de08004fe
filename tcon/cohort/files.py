"""The files of a cohort."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from tcon.io.context import counted, listed
from tcon.io.formats.wfdb import without_segments
from tcon.model.errors import InputError, warn

ENDINGS = ("edf", "bdf", "rec", "hea", "csv", "tsv", "txt", "sto", "mot", "xlsx", "parquet", "xml")


def expand(paths: Iterable[str | os.PathLike[str]], outputs: Collection[Path] = ()) -> list[str]:
    """The files given, with each folder replaced by the files below it, in order of their paths.

    A folder's hidden files are left out, and so are `outputs` and what lies below them, and companions:
    `night.hypnogram.csv` is a companion of `night.edf`. A WFDB record in segments counts once.
    """
    excluded = {os.path.realpath(output) for output in outputs}
    files: list[str] = []
    for path in (os.fspath(given) for given in paths):
        if not os.path.isdir(path):
            files.append(path)
            continue
        found = without_segments(sorted(_below(path, excluded)))
        stems = set(map(_stem, found))
        companions = {file for file in found if _is_companion(_stem(file), stems)}
        if companions:
            names = listed([os.path.basename(file) for file in sorted(companions)], 3)
            warn(f"{path}: {counted(len(companions), 'file')} passed over as companions of others: {names}")
        if not found:
            raise InputError(f"holds no file that ends in .{', .'.join(ENDINGS)}", path)
        files += [file for file in found if file not in companions]
    return files


def _below(folder: str, excluded: set[str]) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        warn(f"{error.filename}: passed over: {error.strerror}")

    def wanted(parent: str, name: str) -> bool:
        return not name.startswith((".", "~$")) and os.path.realpath(Path(parent, name)) not in excluded

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if wanted(parent, name)]
        for name in names:
            if name.lower().removesuffix(".gz").rpartition(".")[2] in ENDINGS and wanted(parent, name):
                yield os.path.join(parent, name)


def _stem(file: str) -> str:
    return os.path.splitext(file.removesuffix(".gz"))[0]


def _is_companion(stem: str, stems: set[str]) -> bool:
    owner, kind = os.path.splitext(stem)
    return kind[1:].isalpha() and owner in stems
