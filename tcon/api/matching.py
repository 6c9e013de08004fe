"""The matches of rules in a cohort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from tcon.api.cohorts import Cohort
from tcon.api.data import Source, named_source
from tcon.cohort.spool import Spool
from tcon.engine import matching, runtime
from tcon.engine.session import tested_attributes
from tcon.language import checks
from tcon.language.checks.names import Vocabulary, absent
from tcon.language.problems import settle
from tcon.model.calendar import with_dates
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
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
    counted: Sequence[str] | None = None,
) -> Spool:
    """Match each member, and warn of the names that no table has.

    The summary gets the number of matches of the rules `counted`, by default of all at the `levels`.
    """
    levels = matching.chosen_levels(levels)
    if counted is None:
        counted = [name for name, rule in kb.rules.items() if rule.level in levels]
    if cohort.is_many and cohort.scheduler is None:
        runtime.require()  # or every file would fail for the same reason
    work = partial(_match, kb, levels, every, calendar, cohort.is_direct, dict(options))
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


def _match(
    kb: KnowledgeBase,
    levels: tuple[str, ...],
    every: bool,
    calendar: bool,
    lazy: bool,
    options: Mapping[str, Any],
    data: Any,
    name: str,
) -> tuple[Iterable[Intervals], Names | None]:
    source = named_source(data, name, options)
    read: Source
    if isinstance(source, Intervals):
        known = Vocabulary.of(source)
        checks.warn_of_misfits(kb, source, known)
        read, names = source, _names(kb, known)
    else:
        read, names = prepared(kb, [source])[0], None
    parts = matching.match_in_parts(kb, read, levels=levels, every=every)
    if calendar:
        parts = (with_dates(part, [source]) for part in parts)
    return parts if lazy else list(parts), names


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
