"""Scored events and stages in the XML of the National Sleep Research Resource and of Compumedics Profusion."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from tcon.io import limits
from tcon.io.context import Context, shown
from tcon.io.intervals.building import intervals_of
from tcon.io.intervals.roles import Roles
from tcon.io.tables import cells
from tcon.io.tables.table import Table
from tcon.model.intervals import Intervals, Text

_ROOTS = {"PSGAnnotation": "NSRR", "CMPStudyConfig": "Profusion"}
_RENAMED = {
    **{"Start": "start", "Duration": "duration", "EventConcept": "label", "Name": "label"},
    **{"SignalLocation": "channel", "Input": "channel"},
}
_STAGES = {
    **{"0": "Wake", "1": "Stage 1 sleep", "2": "Stage 2 sleep", "3": "Stage 3 sleep", "4": "Stage 4 sleep"},
    **{"5": "REM sleep", "6": "Movement", "9": "Unscored"},
}
"""Profusion's codes, in the NSRR's words."""

_FIELDS = 64


def is_xml(block: bytes) -> bool:
    """Whether text begins as markup does."""
    return re.match(rb"\s*<(?:[?!]|[A-Za-z][\w:.-]*(?:\s[^<>]*)?>\s*<)", block[:4096]) is not None


def read_annotations(blocks: Iterable[bytes], context: Context) -> Intervals:
    """Events with their further fields as attributes; stages are in the channel "Stages"."""
    events: list[dict[str, str]] = []
    event: dict[str, str] = {}
    stages, epoch = [], "30"
    for path, text in _elements(blocks, context):
        if path[-2:-1] == ["ScoredEvent"] and text:
            event[_RENAMED.get(path[-1], path[-1])] = text
        elif path[-1] == "ScoredEvent":
            events += _mended(event)
            event = {}
        elif path[-1] == "SleepStage":
            stages.append(_STAGES.get(text, f"Stage {text}"))
        elif path[1:] == ["EpochLength"]:
            epoch = text
    events += _stage_events(stages, epoch, context)
    names = list(
        dict.fromkeys(["start", "duration", "label", "channel", *(key for e in events for key in e)])
    )
    if len(names) > _FIELDS:
        raise context.error(f"its events have more than {_FIELDS} different fields")
    columns = [Text.of(event.get(name, "") for event in events) for name in names]
    table = Table.of(context, names, columns, decimal=context.decimal, counts="event")
    return intervals_of(table, Roles().taking({column.name: column for column in table.columns[:4]}))


def _elements(blocks: Iterable[bytes], context: Context) -> Iterator[tuple[list[str], str]]:
    """The path and the text of each element, as it ends."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, iterparse

    data = bytearray()
    for block in blocks:
        data += block
        limits.check_size(len(data), limits.XML_BYTES, context.file, "XML")
    path: list[str] = []
    try:
        for moment, element in iterparse(
            io.StringIO(data.decode().lstrip()), ("start", "end"), forbid_dtd=True
        ):
            if moment == "end":
                yield path, (element.text or "").strip()
                path.pop()
                element.clear()
                continue
            path.append(element.tag.rpartition("}")[2])
            if len(path) > limits.XML_DEPTH:
                raise context.error(f"is nested deeper than the limit of {limits.XML_DEPTH}")
            if path[0] not in _ROOTS:
                raise context.error(
                    f"is markup, but not NSRR or Profusion annotations: it begins <{path[0][:40]}>"
                )
            context.note(f"format: {_ROOTS[path[0]]} XML")
    except DefusedXmlException:
        raise context.error("declares a document type or entities, which annotation files do not") from None
    except ParseError as error:
        raise context.error(f"is damaged XML: {str(error).partition(':')[0]}", error.position[0]) from None


def _mended(event: dict[str, str]) -> list[dict[str, str]]:
    """The NSRR writes "Hypopnea|Hypopnea", and has a pseudo-event for the whole recording."""
    event["label"] = event.get("label", "").partition("|")[0]
    if event.pop("EventType", "").startswith("Stages"):
        event["channel"] = "Stages"
    return [] if event["label"] == "Recording Start Time" else [event]


def _stage_events(stages: list[str], epoch: str, context: Context) -> list[dict[str, str]]:
    length = cells.number(epoch) or math.nan
    if stages and not 0 < length < 1e6:
        raise context.error(f"gives {shown(epoch)} as the length of an epoch")
    events, first = [], 0
    for stage, run in groupby(stages):
        count = len(list(run))
        times = {"start": f"{first * length:.6f}", "duration": f"{count * length:.6f}"}
        events.append({**times, "label": stage, "channel": "Stages"})
        first += count
    return events
