"""Dynamical modes and the drifts between them, and the folder that holds them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api.bars import progress_bars
from tcon.api.data import recording_of
from tcon.api.reporting import REPORT, Reported
from tcon.api.rules import Rules
from tcon.io.frames import to_frame
from tcon.io.outputs import File, OutputFolder
from tcon.io.writing import csv_line, write_intervals
from tcon.mining.drift import segmenting, storage
from tcon.mining.drift.statements import statements_of
from tcon.model.errors import InputError
from tcon.model.knowledge import KnowledgeBase
from tcon.report import page
from tcon.report.findings import Findings
from tcon.report.plots.drift import picture
from tcon.report.segmented import findings_of

if TYPE_CHECKING:
    import pandas as pd

SEGMENTS, SWITCHES, MIXING, PLOT = "segments.csv", "switches.csv", "mixing.csv", "segments.png"
EXPERTS, RULES = "experts.json", "modes.tcon"


def segment(
    data: Any,
    *,
    experts: Segmentation | File | None = None,
    modes: int | None = None,
    dimension: int | None = None,
    delay: float | None = None,
    memory: float | None = None,
    seed: int | None = None,
    output: File | None = None,
    force: bool = False,
    **options: Any,
) -> Segmentation:
    """Split a recording by how its signals move. What is not given is chosen from the data.

    Parameters
    ----------
    data : source
        A file, a `Recording`, a DataFrame, or an array of shape (samples,) or (samples, channels).
    experts : Segmentation or path, optional
        An earlier result or its experts.json, to apply in place of training.
    modes : int, optional
        How many modes.
    dimension : int, optional
        How many past samples an expert sees. More tell subtler dynamics apart, and need more data.
    delay : float, optional
        The seconds between those samples.
    memory : float, optional
        The seconds over which experts compete; modes are seldom shorter.
    seed : int, default=0
        The same data and seed give the same result.
    output : path, optional
        A folder to `save` to. It is checked before the work.
    force : bool, default=False
        Replace files in `output` that were edited, or that tcon did not write.
    **options
        Those of `read`.

    Returns
    -------
    Segmentation
    """
    file, experts_file = _file_of(data), _file_of(experts)
    trained = (
        experts._found.experts if isinstance(experts, Segmentation) else experts and storage.load(experts)
    )
    folder = None if output is None else _folder(output, file, experts_file, force)
    recording = recording_of(data, options)
    training = {"modes": modes, "dimension": dimension, "delay": delay, "memory": memory, "seed": seed}
    try:
        with progress_bars():
            found = segmenting.segment(recording, experts=trained or None, **training)
    except InputError as error:
        raise InputError(error.message, data if file else None) from None
    result = Segmentation(found, file, experts_file)
    if folder is not None:
        result._write(folder)
    return result


class Segmentation(Reported):
    """A recording's modes and drifts, and the experts that tell them apart. `segment` makes it."""

    def __init__(self, found: segmenting.Segmentation, file: str | None, experts_file: str | None) -> None:
        self._found, self._file, self._experts_file = found, file, experts_file

    def __repr__(self) -> str:
        return f"<tcon.Segmentation: {len(self._found.segments)} segments, {len(self._found.experts.names)} modes>"

    @property
    def segments(self) -> pd.DataFrame:
        """The rows of segments.csv."""
        return to_frame(self._found.segments)

    @property
    def mixing(self) -> pd.DataFrame:
        """Each mode's share, indexed by `time` in seconds."""
        import pandas as pd

        found = self._found
        return pd.DataFrame(
            found.mixing, pd.Index(found.times, name="time"), list(found.experts.names), copy=True
        )

    @property
    def rules(self) -> Rules:
        """The modes and drifts as primitive patterns, to match or to mine above."""
        return Rules(KnowledgeBase(statements_of(self._found.experts)))

    def save(self, folder: File, *, force: bool = False) -> None:
        """Write what `tcon segment` writes: the tables, the plot, the report, the experts and the rules.

        Parameters
        ----------
        folder : path
            It changes whole or not at all.
        force : bool, default=False
            Replace files that were edited, or that tcon did not write.
        """
        self._write(_folder(folder, self._file, self._experts_file, force))

    def _write(self, folder: OutputFolder) -> None:
        found = self._found
        with folder:
            if not _holds(folder.path, self._experts_file):
                folder.write(EXPERTS, storage.dumps(found.experts))
            folder.write(RULES, str(self.rules))
            for name, table in ((SEGMENTS, found.segments), (SWITCHES, found.switches)):
                with folder.open(name) as stream:
                    write_intervals(table, stream)
            with folder.open(MIXING) as stream:
                stream.write(csv_line(("time", *found.experts.names)))
                rows = zip(found.times.round(6).tolist(), found.mixing.round(4), strict=True)
                stream.writelines(csv_line((time, *shares.tolist())) for time, shares in rows)
            folder.write(PLOT, picture(found))
            folder.write(REPORT, page.whole(page.draft(self._findings)))

    def _find(self) -> Findings:
        return findings_of(self._found)


def _file_of(given: Any) -> str | None:
    return os.path.abspath(given) if isinstance(given, str | os.PathLike) else None


def _folder(path: File, file: str | None, experts_file: str | None, force: bool) -> OutputFolder:
    names = [RULES, SEGMENTS, SWITCHES, MIXING, PLOT, REPORT]
    names += [] if _holds(path, experts_file) else [EXPERTS]
    return OutputFolder(path, names, inputs=[file], force=force)


def _holds(folder: File, experts_file: str | None) -> bool:
    """Whether the experts in use are the folder's own, which are then left as they are."""
    own = Path(folder, EXPERTS)
    return experts_file is not None and own.is_file() and own.resolve() == Path(experts_file).resolve()
