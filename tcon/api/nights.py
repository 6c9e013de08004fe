"""What the sleep workflows do with each night, and how they tell nights from the tables beside them."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING, Any

from tcon.api.data import intervals_of, recording_of
from tcon.api.reporting import REPORT
from tcon.cohort.attempts import Member
from tcon.io.context import counted
from tcon.io.options import checked, for_two
from tcon.io.outputs import File
from tcon.io.writing import write_intervals
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import note
from tcon.model.recording import Recording
from tcon.report.night import page_of
from tcon.sleep import nights, scoring
from tcon.sleep.channels import NONE, ROLES
from tcon.sleep.nights import AROUSALS, EVENTS, HYPNOGRAM, Given
from tcon.sleep.result import NightScore

if TYPE_CHECKING:
    from tcon.sleep.pulse.training import ScoredNight

EVENTS_FILE = "events.csv"
FILES = (EVENTS_FILE, "events.edf", "streams.csv", REPORT)
"""What is written for each night."""


@dataclass(frozen=True, eq=False)
class Scoring:
    """The work on each night. It `writes` the content of the night's files, and `keeps` what a report needs."""

    kb: KnowledgeBase
    tables: Mapping[str, Given]
    roles: Mapping[str, str]
    reading: Mapping[str, Any]
    writes: bool
    keeps: bool = False

    def files(self, night: str) -> list[File]:
        """The further files that are read with a night."""
        return [file for kind, given in self.tables.items() if (file := nights.file_of(kind, night, given))]

    def scored(self, data: Any, name: str) -> tuple[NightScore, Recording, dict[str, str]]:
        """The score, the recording, and where its tables came from."""
        recording, file = replace(recording_of(data, self.reading), name=name), Member(data, name).file
        stages = nights.stages_of(recording, file, self.tables[HYPNOGRAM])
        arousals = nights.arousals_of(recording, file, self.tables[AROUSALS])
        found = {kind: table for kind, table in ((HYPNOGRAM, stages), (AROUSALS, arousals)) if table}
        night = scoring.score(
            recording, self.kb, channels=self.roles, **{k: t.rows for k, t in found.items()}
        )
        notes = (*(line for table in found.values() for line in table.notes), *night.notes)
        return replace(night, notes=notes), recording, {kind: table.source for kind, table in found.items()}

    def __call__(self, data: Any, name: str) -> dict[str, Any]:
        """One night's results, as plain data that can be kept for resuming."""
        night, recording, sources = self.scored(data, name)
        events, files = replace(night.events, recording=None), {}
        if self.writes:
            tables = {EVENTS_FILE: io.BytesIO(), "streams.csv": io.BytesIO()}
            for table, stream in zip((events, night.streams), tables.values(), strict=True):
                write_intervals(table, stream)
            files = {name: stream.getvalue() for name, stream in tables.items()}
            files |= {
                "events.edf": nights.as_edf(events, night.started),
                REPORT: page_of(night, recording, self.kb),
            }
        return {
            "events": events,
            "indices": [(i.name, i.value, i.count, i.hours, i.basis) for i in night.indices],
            "figures": list(map(astuple, night.figures)),
            "channels": dict(night.channels),
            "sources": {**night.channels, **sources},
            "notes": list(night.notes),
            "files": files,
            "origin": (night, recording) if self.keeps else None,
        }


def surveyed(
    member: Member,
    tables: Mapping[str, Given],
    labels: Any,
    roles: Mapping[str, str],
    reading: Mapping[str, Any],
) -> ScoredNight:
    """A night to learn from: its signs, and its scored events."""
    from tcon.sleep.pulse.training import ScoredNight

    recording = replace(recording_of(member.data, reading), name=member.name)
    stages = nights.stages_of(recording, member.file, tables[HYPNOGRAM])
    events = nights.events_of(recording, member.file, tables[EVENTS], labels)
    scored = ScoredNight.of(recording, events.rows, None if stages is None else stages.rows, roles)
    night = scored.night
    taken = ", ".join(f"{role} {sensor.name!r}" for role, sensor in night.sensors.items())
    time = f"{night.hours:.1f} hours of {'valid recording' if stages is None else 'sleep'}"
    note(f"{member.name}: {taken}; {counted(len(night.counted(events.rows)), 'scored event')} in {time}")
    for line in (*(stages.notes if stages else ()), *events.notes):
        note(f"  {line}")
    return scored


def parted(options: Mapping[str, Any], *tables: Any) -> tuple[dict[str, str], dict[str, Any], dict[str, Any]]:
    """The channels chosen for roles, the options for reading the nights, and those for the `tables` given."""
    roles = {role: name for role, name in options.items() if role in ROLES and name is not None}
    reading = checked({option: value for option, value in options.items() if option not in ROLES})
    if all(table is None or (isinstance(table, str) and table == NONE) for table in tables):
        return roles, reading, {}
    reading, layout = for_two(reading)
    # How a night's own file writes numbers and text says nothing of the tables that go with it.
    return (
        roles,
        reading,
        {name: value for name, value in layout.items() if name not in reading or name == "dates"},
    )


def as_given(table: Any, layout: Mapping[str, Any]) -> Given:
    """A file stays one, to be read with its night; a table in memory is read now."""
    if table is None or (isinstance(table, str) and table == NONE):
        return table
    is_file = isinstance(table, str | os.PathLike)
    return nights.TableFile(os.fspath(table), layout) if is_file else intervals_of(table, layout)


def without_tables(members: list[Member], tables: Mapping[str, Given]) -> list[Member]:
    """The members, less the files that are tables of others."""
    if len(members) > 1:
        kinds = {**dict.fromkeys(nights.BESIDE), **tables}.items()
        files = (
            nights.file_of(kind, m.file, own)
            for m in members
            for kind, given in kinds
            for own in (given, None)
        )
        companions = {os.path.realpath(file) for file in files if file is not None}
        members = [member for member in members if identity(member) not in companions] or members
        require_for_each(len(members), tables)
    return members


def require_for_each(count: int, tables: Mapping[str, Given]) -> None:
    """One night's table cannot serve several."""
    for kind, given in tables.items():
        if count > 1 and given is not None and given != NONE:
            column = (given if isinstance(given, Intervals) else nights.rows_in(given)).recording
            if column is None or len(column.present()) < 2:
                what = "the hypnogram of" if kind == HYPNOGRAM else "about"
                hint = f"give it a column 'recording', or put NIGHT.{nights.BESIDE[kind][0]}.csv beside each night"
                source = given if isinstance(given, str | os.PathLike) else f"the table of {kind}"
                raise InputError(f"is {what} one night, but there are {count:,}; {hint}", source)


def identity(member: Member) -> str:
    """What is the same for one night that is given twice."""
    return f"{member.name} at {id(member.data)}" if member.file is None else os.path.realpath(member.file)
