"""Scoring sleep apnea, and learning to, from Python. For research, not diagnosis."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from tcon.api.bars import progress_bars
from tcon.api.data import checked, intervals_of, recording_of
from tcon.api.reporting import Reported
from tcon.api.rules import File, Rules
from tcon.io.frames import to_frame
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.recording import Recording
from tcon.report.findings import Findings
from tcon.report.night import findings_of
from tcon.sleep import hypnogram as staging
from tcon.sleep import nights, scoring
from tcon.sleep.channels import NONE, ROLES
from tcon.sleep.result import CAUTION, NightScore

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SleepScore(Reported):
    """One scored night. For research, not diagnosis.

    Attributes:
        events: the rows of events.csv.
        indices: by name, each index's `value`, `count`, `hours`, and what those are hours of (`basis`).
            A value is NaN, never zero, where the channels cannot show it.
        channels: the channel that was taken for each role.
        notes: what was missing or assumed.
    """

    events: pd.DataFrame
    indices: pd.DataFrame
    channels: Mapping[str, str]
    notes: tuple[str, ...]
    _origin: tuple[NightScore, Recording, KnowledgeBase]

    def __repr__(self) -> str:
        return "\n".join([f"{len(self.events)} events", str(self.indices), *self.notes])

    def _find(self) -> Findings:
        return findings_of(*self._origin)


def sleep_score(
    night: Any, *, hypnogram: Any = None, rules: Rules | File | None = None, **options: Any
) -> SleepScore:
    """Find the respiratory events of one night. For research, not diagnosis.

    Args:
        night: a file, a `Recording` or a DataFrame.
        hypnogram: a table of stages, or "none". By default the one beside or in the night's file.
        rules: `Rules`, a rule file, or the name of one that comes with tcon, such as "aasm".
        options: those of `read`, and a channel's name, or "none", for any of `airflow`, `thorax`, `abdomen`,
            `saturation`, `pulse` and `movement`.
    """
    import pandas as pd

    roles, reading = _parted(options)
    recording, stages = _night(night, hypnogram, reading)
    kb = scoring.load_rules(rules._kb if isinstance(rules, Rules) else rules)
    found = scoring.score(recording, kb, hypnogram=stages, channels=roles)
    rows = [(index.name, index.value, index.count, index.hours, index.basis) for index in found.indices]
    indices = pd.DataFrame(rows, columns=["index", "value", "count", "hours", "basis"]).set_index("index")
    events = to_frame(replace(found.events, recording=None))
    numeric = indices.astype({"value": float, "count": float})
    return SleepScore(events, numeric, dict(found.channels), (*found.notes, CAUTION), (found, recording, kb))


def sleep_train(
    nights: Sequence[Any], events: Sequence[Any], *, hypnograms: Sequence[Any] | None = None, **options: Any
) -> Rules:
    """Learn fuzzy trees with which `sleep_score` finds events from pulse wave and oximetry alone.

    Args:
        nights: files, `Recording`s or DataFrames.
        events: for each night a table of scored events; those labelled as apneas, hypopneas and the like count.
        hypnograms: for each night, what `sleep_score` takes.
        options: those of `sleep_score`.
    """
    from tcon.sleep.pulse import reference, training

    given = [nights, events, *([] if hypnograms is None else [hypnograms])]
    if not all(isinstance(each, list | tuple) and len(each) == len(nights) for each in given):
        raise InputError("nights, events and hypnograms must be lists of the same length")
    roles, reading = _parted(options)
    scored = []
    with progress_bars():
        for night, table, hypnogram in track(list(zip_longest(nights, events, hypnograms or ())), "Reading"):
            recording, stages = _night(night, hypnogram, reading)
            own = reference.events(intervals_of(table), recording, None, f"the events of '{recording.name}'")
            scored.append(training.ScoredNight.of(recording, own, stages, roles))
        return Rules(training.train(scored))


def _parted(options: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, Any]]:
    """The channels chosen for roles, and the reading options."""
    roles = {role: name for role, name in options.items() if role in ROLES and name is not None}
    return roles, checked({option: value for option, value in options.items() if option not in ROLES})


def _night(night: Any, hypnogram: Any, reading: dict[str, Any]) -> tuple[Recording, Intervals | None]:
    named = isinstance(hypnogram, str | os.PathLike)
    if isinstance(night, str | os.PathLike) and (named or hypnogram is None):
        return nights.read_night(night, None, hypnogram, reading)
    recording = recording_of(night, reading)
    if hypnogram is None:
        return recording, staging.inside(recording)
    if named and hypnogram == NONE:
        return recording, None
    return recording, staging.of_night(intervals_of(hypnogram), recording.name)
