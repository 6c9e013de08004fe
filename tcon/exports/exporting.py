"""A knowledge base in the notation of another program, with or without intervals as facts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from tcon.language import checks
from tcon.language.literals import quote
from tcon.model.errors import InputError, RuleError, did_you_mean, warn
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Aspect, Feature

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.recording import Recording

TARGETS = ("text", "prolog", "iso", "clips", "json")

_FOREIGN = {"iso": "ISO Prolog", "clips": "CLIPS"}


def export(
    kb: KnowledgeBase, to: str, source: Recording | Intervals | None = None, *, check: bool = True
) -> str:
    """The content of a file in the form `to`, one of `TARGETS`.

    With `source`, the file also holds a table's intervals, or a recording's successions. What the
    target cannot express raises a `RuleError` that names it. With `check`, names that the source lacks
    are warned of.
    """
    if to not in TARGETS:
        hint = did_you_mean(to, TARGETS) or f"; the forms are {', '.join(TARGETS)}"
        raise InputError(f"cannot export to {to!r}{hint}")
    if source is not None and to == "text":
        raise InputError("rule text cannot hold intervals; export them to prolog, iso, clips or json")
    checks.validate(kb, strict=False)
    if source is not None and check:
        checks.against(kb, source)
    facts = None if source is None else _facts(kb, source, to)
    if source is None and to in _FOREIGN:
        _warn_of_signals(kb, _FOREIGN[to])
    try:
        return _written(kb, to, facts)
    except RuleError as error:
        raise RuleError(error.message, error.file or kb.file, error.line) from None


def _warn_of_signals(kb: KnowledgeBase, target: str) -> None:
    """Name the statements that work on signals. The export describes them, and starts from their results."""
    kept = [f"feature {quote(feature.name)}" for feature in kb.all(Feature)]
    kept += [f"the filters of aspect {quote(a.name)}" for a in kb.all(Aspect) if a.transient or a.shortest]
    if kept:
        names = ", ".join(kept[:6]) + (f" and {len(kept) - 6} more" if len(kept) > 6 else "")
        warn(
            f"{target} does no signal processing, so the export only describes {names}; "
            "give it intervals, or include those of a recording with --facts"
        )


def _written(kb: KnowledgeBase, to: str, facts: Intervals | None) -> str:
    from tcon.exports.clips.writer import to_clips
    from tcon.exports.iso import to_iso
    from tcon.exports.json.writer import to_json
    from tcon.exports.prolog.writer import to_prolog
    from tcon.language.printer import render

    if to == "text":
        return render(kb)
    return {"prolog": to_prolog, "iso": to_iso, "clips": to_clips, "json": to_json}[to](kb, facts)


def _facts(kb: KnowledgeBase, source: Recording | Intervals, to: str) -> Intervals:
    """The intervals to match. No match crosses a gap, so each stretch between gaps is a recording of its own."""
    import numpy as np

    from tcon.features.streams import gaps_of, stream_of
    from tcon.model.intervals import Text

    stream = stream_of(kb, source)
    gaps = gaps_of(stream)
    if not gaps or to == "prolog":  # its facts say where the gaps are
        return stream
    name = stream.recording.values[0] if stream.recording else ""
    parts = tuple(f"{name} (part {number})" for number in range(1, len(gaps) + 2))
    warn(f"'{name}' has gaps, so its facts are the recordings '{parts[0]}' to '{parts[-1]}'")
    codes = np.searchsorted([end for _, end in gaps], stream.start, side="right")
    return replace(stream, recording=Text(codes, parts))
