"""A night on disk: its recording and its hypnogram in, its events as EDF+ annotations out."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from tcon.io.reading import name_of, read_recording
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.sleep import hypnogram as staging
from tcon.sleep.channels import NONE

File = str | os.PathLike[str]


def hypnogram_file(night: File, given: File | None) -> File | None:
    """The file that was `given`, none if that is "none", and else the hypnogram beside the night."""
    if given is None:
        return staging.beside(night)
    return None if given == NONE and not os.path.exists(given) else given


def read_night(
    path: File,
    name: str | None = None,
    hypnogram: File | None = None,
    reading: Mapping[str, Any] | None = None,
) -> tuple[Recording, Intervals | None]:
    """A recording and its stages: from `hypnogram_file`, or else from its own annotations.

    The stages' first note says where they were found.
    """
    recording = replace(read_recording(path, **(reading or {})), name=name or name_of(path))
    if (file := hypnogram_file(path, hypnogram)) is not None:
        return recording, replace(staging.read(file, recording.name), notes=(os.fspath(file),))
    stages = staging.inside(recording) if hypnogram is None else None
    return recording, None if stages is None else replace(stages, notes=("the recording's annotations",))


def as_edf(events: Intervals, started: datetime | None) -> bytes:
    """An EDF+ file that holds only the events, timed from the start of their recording."""
    import edfio

    notes = [edfio.EdfAnnotation(start, round(end - start, 6), label) for start, end, label in events.rows()]
    dated = started is not None and 1985 <= started.year <= 2084
    edf = edfio.Edf(
        [],
        annotations=notes or [edfio.EdfAnnotation(0, None, NONE)],
        recording=edfio.Recording(
            startdate=started.date() if started and dated else None,
            equipment_code="tcon",
            additional=("for_research_only,_not_a_diagnosis",),
        ),
        starttime=started.time() if started else None,
    )
    if not notes:  # edfio cannot make an empty file, but it can empty one
        edf.drop_annotations(NONE)
    return edf.to_bytes()
