"""Scoring rules name what the sleep detectors find, so on a recording the detectors run first."""

from __future__ import annotations

from tcon.language.literals import quote
from tcon.model.errors import did_you_mean, warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import TACETS


def source_for(kb: KnowledgeBase, source: Recording | Intervals) -> Recording | Intervals:
    """The detectors' intervals if `source` is a recording and `kb` reads them; else `source` itself.

    The rules' names are then checked against all that the detectors can give, which one night may lack.
    """
    if not isinstance(source, Recording) or not set(kb.inputs) - {TACETS}:
        return source
    from tcon.sleep import scoring
    from tcon.sleep.labels import SENSORS
    from tcon.sleep.pulse import labels

    if labels.applies(kb):
        return scoring.score(source, kb).streams.in_recording(source.name)
    if not scoring.reads_detectors(kb):
        return source
    for name in kb.inputs:
        if name not in SENSORS and name != TACETS:
            warn(f"no rule or detector gives {quote(name)}{did_you_mean(name, [*SENSORS, *kb.rules])}")
    return scoring.streams_for(kb, source)
