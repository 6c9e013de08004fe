"""Sleep stages: reading them under their many names."""

from __future__ import annotations

import re
from dataclasses import replace

from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Recording
from tcon.sleep.detectors.series import Mask, covered

WAKE, REM, UNSCORED = "Wake", "REM", "unscored"
ASLEEP = ("N1", "N2", "N3", REM, "sleep")
"""The stages that count as sleep; 'sleep' is for hypnograms that tell no more."""

_NAMES = {
    WAKE: "w wk wake awake waking wach eveil 0 s0 n0",
    "N1": "1 n1 s1 nrem1 nonrem1 i",
    "N2": "2 n2 s2 nrem2 nonrem2 ii",
    "N3": "3 n3 s3 nrem3 nonrem3 iii 4 n4 s4 nrem4 nonrem4 iv sws deep slowwave",
    REM: "r rem 5 paradoxical",
    "sleep": "s asleep n nrem nonrem light core",
    UNSCORED: "? u a m mt mvt movement movementtime unscored notscored unknown artifact artefact 6 7 8 9 -1",
}
_STAGES = {name: stage for stage, names in _NAMES.items() for name in names.split()}


def stage_of(label: str) -> str | None:
    """The stage that `label` names, as 'Wake', 'unscored' or one of `ASLEEP`; None if it names none."""
    text = re.sub(r"\.0+$", "", label.split("|")[0].strip().casefold())
    if text == "sleep":
        return "sleep"
    return _STAGES.get(text) or _STAGES.get(re.sub(r"sleep|stage|stadium|stade|[\s_-]", "", text))


def stages(table: Intervals, source: str = "the hypnogram") -> Intervals:
    """The rows of `table` that are sleep stages, under their standard names, in order."""
    named = [stage_of(label) for label in table.label.values]
    present = table.label.present()
    unknown = [label for label in present if stage_of(label) is None]
    if len(unknown) == len(present):
        has = f"it has {_some(unknown)}" if unknown else "it is empty"
        raise InputError(f"holds no sleep stages such as Wake, N1, N2, N3 and REM; {has}", source)
    if unknown:
        warn(f"{source}: not sleep stages, and so left out: {_some(unknown)}")
    if any(label.strip().replace(".", "").isdigit() for label in present):
        warn(f"{source}: numbered stages are read as 0 wake, 1 to 4 non-REM, 5 REM, above that unscored")
    labels = Text.of(named[code] or "" for code in table.label.codes.tolist())
    staged = replace(table, label=labels, channel=None, recording=None, attributes={})[
        ~labels.isin("")
    ].sorted()
    if (staged.end == staged.start).all():
        staged = _until_the_next(staged)
    return staged


def inside(recording: Recording) -> Intervals | None:
    """The stages among a recording's own annotations, if they include sleep. No other annotation is read."""
    notes = recording.annotations
    if notes is None:
        return None
    spelled_out = re.compile(r"stage|^(n[1-4]|rem|wake)$", re.IGNORECASE)
    labels = [label for label in notes.label.present() if spelled_out.search(label) and stage_of(label)]
    if not any(stage_of(label) in ASLEEP for label in labels):
        return None
    return stages(notes.labelled(*labels), recording.name)


def asleep(hypnogram: Intervals, rate: float, count: int) -> Mask:
    """Which of `count` samples at `rate` lie in sleep."""
    return covered(hypnogram.labelled(*ASLEEP), rate, count)


def rem_and_non_rem(hypnogram: Intervals | None, seconds: int) -> dict[str, Mask | None]:
    """The seconds of REM and of non-REM sleep; None unless the stages tell them apart."""
    if hypnogram is None or not {"N1", "N2", "N3", REM} & set(hypnogram.label.present()):
        return {REM: None, "non-REM": None}
    rem = covered(hypnogram.labelled(REM), 1, seconds)
    return {REM: rem, "non-REM": asleep(hypnogram, 1, seconds) & ~rem}


def _until_the_next(marks: Intervals) -> Intervals:
    """Stages that are marked by their starts alone last until the next one; the last, for an epoch."""
    ends = marks.start + 30_000_000
    ends[:-1] = marks.start[1:]
    return replace(marks, end=ends)


def _some(labels: list[str]) -> str:
    return ", ".join(f"'{label}'" for label in labels[:6]) + (" and more" if len(labels) > 6 else "")
