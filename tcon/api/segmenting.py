"""Dynamical modes and the drifts between them, from Python."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api import segment_folder
from tcon.api.bars import progress_bars
from tcon.api.data import recording_of
from tcon.api.reporting import Reported
from tcon.api.rules import File, Rules
from tcon.io.frames import to_frame
from tcon.mining.drift import segmenting, storage
from tcon.mining.drift.statements import statements_of
from tcon.model.knowledge import KnowledgeBase
from tcon.report.findings import Findings
from tcon.report.segmented import findings_of

if TYPE_CHECKING:
    import pandas as pd


def segment(
    data: Any,
    *,
    experts: Segmentation | File | None = None,
    modes: int | None = None,
    dimension: int | None = None,
    delay: float | None = None,
    memory: float | None = None,
    seed: int | None = None,
    **options: Any,
) -> Segmentation:
    """Split a recording by how its signals move. What is not given is chosen from the data.

    Args:
        data: a file, a `Recording`, a DataFrame, or an array of shape (samples,) or (samples, channels).
        experts: an earlier result or its experts.json, to apply in place of training.
        modes: how many modes.
        dimension: how many past samples an expert sees, `delay` seconds apart.
        memory: the seconds over which experts compete; modes are seldom shorter.
        options: those of `read`.
    """
    trained = None
    if experts is not None:
        trained = experts._found.experts if isinstance(experts, Segmentation) else storage.load(experts)
    recording = recording_of(data, options)
    with progress_bars():
        found = segmenting.segment(
            recording,
            experts=trained,
            modes=modes,
            dimension=dimension,
            delay=delay,
            memory=memory,
            seed=seed,
        )
    return Segmentation(found)


class Segmentation(Reported):
    """A recording's modes and drifts, and the experts that tell them apart."""

    def __init__(self, found: segmenting.Segmentation) -> None:
        self._found = found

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
        """Write what `tcon segment` writes; experts or rules that someone edited are replaced only with `force`."""
        if not force:
            segment_folder.require_unedited(Path(folder), "choose another folder, or pass force=True")
        segment_folder.write(Path(folder), self._found)

    def _find(self) -> Findings:
        return findings_of(self._found)
