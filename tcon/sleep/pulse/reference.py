"""A night's scored respiratory events: telling them from other annotations."""

from __future__ import annotations

import re
from collections.abc import Sequence

from tcon.io.context import counted, listed, matching, patterns
from tcon.model.errors import InputError, did_you_mean, warn
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording
from tcon.model.rules import MICROS
from tcon.sleep.hypnogram import stage_of

_RESPIRATORY = re.compile(
    r"apn(?:o?[eé]|ö)|hypopn|\brera\b|resp\w*\W+(event|effort.rel)|^[ocm]s?[ah]$|^h$", re.I
)
_DENIED = re.compile(r"^(no|non|not|false)\b|^no_|^arous|^desat|apno?ea\W*(free|index)", re.I)
_OTHER = re.compile(
    r"arous|desat|spo2|snor|artifact|artefact|limb|\bplm|\bleg\b|movement|posit|light|normal", re.I
)


def inside(recording: Recording) -> Intervals | None:
    """The recording's own annotations, if any of them is a respiratory event."""
    notes = recording.annotations
    return notes if notes is not None and any(map(_is_respiratory, notes.label.present())) else None


def events(
    table: Intervals, recording: Recording, labels: str | Sequence[str] | None, source: str
) -> Intervals:
    """The rows of `table`, which is in the seconds of `recording`, that are respiratory events.

    They are those with one of `labels`, in which `*` matches any text, or else those with a usual name.
    """
    present = table.label.present()
    table = table.labelled(*(_usual(present, source) if labels is None else _chosen(present, labels, source)))
    within = (table.end > 0) & (table.start < recording.duration * MICROS)
    if not within.all():
        outside = f"outside the {recording.duration:g} seconds of '{recording.name}'"
        if not within.any():
            raise InputError(f"all its events lie {outside}; times are seconds from the first sample", source)
        warn(f"{source}: left out {counted(int((~within).sum()), 'event')} {outside}")
    return table[within]


def _is_respiratory(label: str) -> bool:
    return bool(_RESPIRATORY.search(label)) and not _DENIED.search(label)


def _usual(present: Sequence[str], source: str) -> list[str]:
    others = [label for label in present if not _is_respiratory(label)]
    taken = [label for label in present if label not in others]
    unknown = [label for label in others if not (_OTHER.search(label) or _DENIED.search(label))]
    if not taken and unknown:
        raise InputError(
            f"has no label such as apnea or hypopnea, only {listed(present)}; "
            "say with --labels which are respiratory events",
            source,
        )
    if others := [label for label in others if stage_of(label) is None]:
        warn(f"{source}: not taken as respiratory events: {listed(others)}; --labels chooses")
    return taken


def _chosen(present: Sequence[str], labels: str | Sequence[str], source: str) -> list[str]:
    wanted = patterns(labels, present)
    taken = [present[number] for pattern in wanted for number in matching(pattern, present)]
    if present and wanted and not taken:
        hint = did_you_mean(wanted[0], present) or f"; it has {listed(present)}"
        warn(f"{source}: no event is labelled {listed(wanted)}{hint}")
    return taken
