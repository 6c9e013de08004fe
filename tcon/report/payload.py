"""The timeline's data, as the page carries it: intervals as JSON, and signals as bytes."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from tcon.engine.matching import DERIVED, Parse
from tcon.features.successions import classify
from tcon.model.calendar import EPOCH
from tcon.model.recording import Channel
from tcon.model.rules import MICROS, Condition, Primitive
from tcon.report import signals
from tcon.report.findings import Excerpt, Findings
from tcon.report.forms import Form, fuzzy_forms, rule_form
from tcon.report.plots.style import numbers
from tcon.report.words import zone_words

_MOST_FEATURES, _MOST_ATTRIBUTES = 40, 80
_STEADY_SECONDS = 14 * 86_400
"""Clocks are taken not to change twice in this time."""

_LEADING = 12
_LESSER = 0.2
"""Features, and signals after the leading ones, keep this share of the detail where room is short."""


def timeline(findings: Findings) -> Form:
    """Every name, the lanes, and each recording's intervals."""
    kb, names = findings.kb, findings.names
    used = {*kb.rules, *kb.inputs, *findings.featured}
    return {
        "names": [
            {
                "name": name,
                "words": findings.words(name),
                "level": findings.level(name),
                "kind": kb.rules[name].kind if name in kb.rules else "",
                "colour": findings.colours[name],
                "fuzzy": fuzzy_forms(kb, name),
                **(rule_form(kb.rules[name]) if name in kb.rules else {}),
            }
            for name in names
        ],
        "lanes": [{**asdict(lane), "used": not used.isdisjoint(lane.names)} for lane in findings.lanes],
        "excerpts": [
            {
                "name": excerpt.name,
                "start": excerpt.start,
                "end": excerpt.end,
                "clocks": list(_clocks(excerpt)),
                "tracks": list(_tracks(findings, excerpt)),
            }
            for excerpt in findings.excerpts
        ],
        "dates": any(map(findings.shows_dates, findings.excerpts)),
    }


def packed_signals(excerpts: Sequence[Excerpt], room: int) -> tuple[list[Form], bytes]:
    """A description of each signal and feature, and their samples end to end in about `room` bytes at most."""
    shown = [(number, *each) for number, excerpt in enumerate(excerpts) for each in _shown(excerpt)]
    lengths, weights = [len(channel.values) for _, channel, *_ in shown], [weight for *_, weight in shown]
    sizes = signals.sizes(lengths, weights, int(room / (1 + 16 / signals.BLOCK)))
    described, pieces = [], []
    for (number, channel, kind, _), size in zip(shown, sizes, strict=True):
        kept = signals.thinned(channel.values, size)
        pieces.append(signals.quantised(kept))
        about = {key: getattr(channel, key) for key in ("name", "unit", "rate", "categories")}
        described.append({**about, "excerpt": number, "kind": kind, "size": size, "count": len(kept)})
    return described, b"".join(pieces)


def _clocks(excerpt: Excerpt) -> Iterator[Form]:
    """Each second from which the clock has another offset, and the seconds since 1970 that it then adds to times."""

    def clock(second: int) -> Form:
        date = excerpt.date(second * MICROS)
        assert date is not None
        shown = (date.replace(tzinfo=None) - EPOCH).total_seconds()
        return {"adds": round(shown - second, 3), "zone": zone_words(date)}

    if excerpt.date(excerpt.start) is None:
        return
    first, last = excerpt.start // MICROS, excerpt.end // MICROS + 1
    yield {"from": first, **clock(first)}
    for early, late in pairwise([*range(first, last, _STEADY_SECONDS), last]):
        if (later := clock(late))["zone"] != clock(early)["zone"]:
            change = bisect_left(range(early, late), True, key=lambda s: clock(s)["zone"] == later["zone"])
            yield {"from": early + change, **later}


def _shown(excerpt: Excerpt) -> Iterator[tuple[Channel, str, float]]:
    """Each series up to the end of the excerpt, its kind, and its claim to detail."""
    raw = {channel.name: channel.values for channel in excerpt.signals}
    features = [c for c in excerpt.features.values() if raw.get(c.name) is not c.values][:_MOST_FEATURES]
    for kind, channels in (("signal", excerpt.signals), ("curve", excerpt.curves), ("feature", features)):
        for number, channel in enumerate(channels):
            cut = replace(channel, values=channel.values[: int(excerpt.end / MICROS * channel.rate) + 1])
            if len(cut.values):
                yield cut, kind, _LESSER if kind == "feature" or number >= _LEADING else 1.0


def _tracks(findings: Findings, excerpt: Excerpt) -> Iterator[Form]:
    """Intervals are numbered through all tracks. Starts and parts are given as differences, which repeat."""
    own = {name: excerpt.parses[name] for name in excerpt.spans}
    loose = _loose_parts(own.values())
    ids = {parse: number for number, parse in enumerate(chain(*own.values(), *loose))}
    for name, parses in own.items():
        track, rule = _track(name, parses, ids), findings.kb.rules.get(name)
        if isinstance(rule, Primitive) and excerpt.features:
            track["seen"] = [_seen(rule, condition, excerpt) for condition in rule.conditions]
        yield track
    for parses in loose:
        name = parses[0].name
        words = (
            name if parses[0].level != DERIVED else "as the rule takes it" if name else "a derived interval"
        )
        about = {"name": name, "words": words, "colour": findings.colours[name], "fuzzy": []}
        yield {**_track(name, parses, ids), "about": about}


def _loose_parts(tracks: Collection[Sequence[Parse]]) -> list[list[Parse]]:
    """The parts that are in no lane, by kind: derived intervals, and rows whose label no rule names."""
    waiting = list(chain(*tracks))
    known, loose = set(waiting), defaultdict(list)
    for parse in waiting:
        for part in (part for _, part in parse.parts if part not in known):
            known.add(part)
            waiting.append(part)
            loose[part.name, part.level].append(part)
    return list(loose.values())


def _track(name: str, parses: Sequence[Parse], ids: dict[Parse, int]) -> Form:
    parts = [part for parse in parses for part in parse.parts]
    return {
        "name": name,
        "starts": np.diff([parse.start for parse in parses], prepend=0).tolist(),
        "lengths": [parse.end - parse.start for parse in parses],
        "counts": [len(parse.parts) for parse in parses] if parts else [],
        "slots": [slot for slot, _ in parts],
        "parts": _by_slot(parts, ids),
        "attributes": list(_attributes(parses)),
    }


def _by_slot(parts: list[tuple[int, Parse]], ids: dict[Parse, int]) -> list[int]:
    """Each part's number, less that of the last part in the same slot."""
    last: dict[int, int] = {}
    changes = []
    for slot, part in parts:
        changes.append(ids[part] - last.get(slot, 0))
        last[slot] = ids[part]
    return changes


def _attributes(parses: Sequence[Parse]) -> Iterator[tuple[str, list[Any]]]:
    for key in list(dict.fromkeys(key for parse in parses for key in parse.attributes))[:_MOST_ATTRIBUTES]:
        cells = [parse.attributes.get(key) for parse in parses]
        if str in set(map(type, cells)):
            yield key, [cell[:80] if isinstance(cell, str) else None for cell in cells]
        else:
            yield key, numbers(np.array(cells, dtype=np.float64), 6)


def _seen(rule: Primitive, condition: Condition, excerpt: Excerpt) -> Form:
    """In each succession: the lowest and the highest value, and the percent of samples that meet the condition."""
    start, end = excerpt.spans[rule.name]

    def reduced(function: np.ufunc, values: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
        first = np.minimum(((start + 0.5) * rate / MICROS).astype(np.intp), len(values) - 1)
        stop = np.clip(((end - 1) * rate / MICROS).astype(np.intp) + 1, first + 1, len(values))
        edges = np.column_stack([first, stop]).ravel()
        return function.reduceat(np.append(values, 0), edges)[::2], stop - first

    channel = excerpt.features[condition.subject]
    labels, rate = classify([replace(rule, conditions=(condition,))], excerpt.features)
    meeting, count = reduced(np.add, labels == 0, rate)
    low, high = (reduced(function, channel.values, channel.rate)[0] for function in (np.fmin, np.fmax))
    return {
        "low": numbers(low),
        "high": numbers(high),
        "percent": (100 * meeting // count).tolist(),
        "unit": channel.unit,
        "categories": channel.categories,
    }
