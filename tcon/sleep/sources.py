"""Scoring rules name what the sleep detectors find, so on a recording the detectors run first."""

from __future__ import annotations

from collections.abc import Sequence

from tcon.language import checks
from tcon.language.checks.names import Vocabulary
from tcon.language.problems import settle
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.sleep import labels
from tcon.sleep.pulse import labels as pulse_labels

Source = Recording | Intervals


def source_for(kb: KnowledgeBase, source: Source) -> Source:
    """The detectors' intervals if `source` is a recording and `kb` reads them; else `source` itself.

    The rules' names are then checked against all that the detectors can give, which one night may lack.
    """
    if not needs_detectors(kb, source):
        return source
    from tcon.sleep import scoring

    assert isinstance(source, Recording)
    if pulse_labels.applies(kb):
        return scoring.score(source, kb).streams.in_recording(source.name)
    settle(scoring.unknown_names(kb), kb.file)
    return scoring.streams_for(kb, source)


def prepared(kb: KnowledgeBase, sources: Sequence[Source]) -> list[Source]:
    """Each of `sources` as `kb` reads it, after warning of the names that they lack."""
    checks.against(kb, *(source for source in sources if not needs_detectors(kb, source)))
    return [source_for(kb, source) for source in sources]


def vocabulary_for(kb: KnowledgeBase, sources: Sequence[Source]) -> Vocabulary:
    """The names that `sources` offer to `kb`, with those of the detectors where they would run."""
    known = Vocabulary.of(*sources)
    if not any(needs_detectors(kb, source) for source in sources):
        return known
    if pulse_labels.applies(kb):
        from tcon.sleep.pulse.scoring import VOCABULARY
    else:
        from tcon.sleep.scoring import VOCABULARY
    return known | VOCABULARY


def needs_detectors(kb: KnowledgeBase, source: Source) -> bool:
    """Whether `source` is a recording, and `kb` names what the sleep detectors find in one."""
    return isinstance(source, Recording) and (
        pulse_labels.applies(kb) or not labels.SENSORS.keys().isdisjoint(kb.inputs)
    )
