"""The matches of rules in a cohort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tcon.api.cohorts import Cohort
from tcon.api.data import Source, named_source
from tcon.cohort.spool import Spool
from tcon.engine import matching, runtime
from tcon.engine.session import tested_attributes
from tcon.explain import outside
from tcon.features.streams import stream_of
from tcon.io.options import for_rules
from tcon.language import checks
from tcon.language.checks.names import Vocabulary, absent
from tcon.language.problems import settle
from tcon.model.calendar import with_dates
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording
from tcon.model.rules import LEVELS
from tcon.sleep.sources import prepared

Names = tuple[list[str], dict[str, list[str] | None]]
"""A table's labels, and its attributes with the texts that they hold, in a form that can be kept for resuming."""


def matches(
    kb: KnowledgeBase,
    cohort: Cohort,
    options: Mapping[str, Any],
    *,
    levels: str | Collection[str] | None = None,
    every: bool = False,
    calendar: bool = False,
    own: bool = False,
) -> Spool:
    """Match each member, and warn of the names that no table has. The summary gets each rule's count.

    If the cohort is the rules' `own`, on which they were mined, only the temporal patterns are counted.
    """
    levels = matching.chosen_levels(levels)
    counted = [name for name, rule in kb.rules.items() if rule.level in (LEVELS[-1:] if own else levels)]
    if cohort.is_many and cohort.scheduler is None:
        runtime.require()  # or every file would fail for the same reason
    work = _Matcher(kb, for_rules(kb, options), levels, every, calendar, own, lazy=cohort.is_direct)
    found, vocabulary = Spool(), Vocabulary()
    for outcome in cohort.each(work, "Matching"):
        (parts, names), counts = outcome.value, Counter[str]()
        for part in parts:
            found.add(part)
            counts.update(dict(zip(part.label.values, np.bincount(part.label.codes).tolist(), strict=False)))
        outcome.summary.update({name: counts[name] for name in counted})
        vocabulary |= _vocabulary(names)
    settle(absent(kb, vocabulary), kb.file)
    return found


@dataclass(frozen=True)
class _Matcher:
    """The work on one member. If `lazy`, its matches are sought as they are taken, and need not all be held."""

    kb: KnowledgeBase
    options: Mapping[str, Any]
    levels: tuple[str, ...]
    every: bool
    calendar: bool
    own: bool
    lazy: bool

    def __call__(self, data: Any, name: str) -> tuple[Iterable[Intervals], Names | None]:
        source, names = named_source(data, name, self.options), None
        if isinstance(source, Intervals):
            known = Vocabulary.of(source)
            checks.warn_of_misfits(self.kb, source, known)
            parts, names = self._parts(source), _names(self.kb, known)
        else:
            parts = self._of_recording(source)
        if self.calendar:
            parts = (with_dates(part, [source]) for part in parts)
        return parts if self.lazy else list(parts), names

    def _of_recording(self, recording: Recording) -> Iterator[Intervals]:
        (read,) = prepared(self.kb, [recording])
        if self.own or isinstance(read, Intervals):
            return self._parts(read)
        stream = stream_of(self.kb, read)
        return outside.watched(self._parts(stream), self.kb, read, stream, self.levels)

    def _parts(self, source: Source) -> Iterator[Intervals]:
        return matching.match_in_parts(self.kb, source, levels=self.levels, every=self.every)


def _names(kb: KnowledgeBase, known: Vocabulary) -> Names:
    """The texts of attributes that no rule tests may be many, and are left out."""
    tested = tested_attributes(kb)
    return list(known.labels or ()), {
        key: None if texts is None else list(texts) if key in tested else []
        for key, texts in known.attributes.items()
    }


def _vocabulary(names: Names | None) -> Vocabulary:
    if names is None:
        return Vocabulary()
    attributes = {key: None if texts is None else frozenset(texts) for key, texts in names[1].items()}
    return Vocabulary(frozenset(names[0]), attributes)
