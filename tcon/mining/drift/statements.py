"""Modes and drifts as primitive patterns."""

from __future__ import annotations

from collections.abc import Sequence

from tcon.features.dynamics.experts import Experts
from tcon.features.dynamics.modes import all_codes, label_of
from tcon.features.dynamics.operation import operation_of
from tcon.mining.drift.training import train
from tcon.model.knowledge import Statement
from tcon.model.recording import Recording
from tcon.model.rules import Aspect, Comparison, Condition, Feature, Primitive, Remark

_KEY = (
    " Trained prediction experts: these numbers are not meant to be edited.",
    " The value is the mode, such as 2, or a drift: 12 leads from mode 1 to mode 2.",
)


def mode_statements(
    recordings: Sequence[Recording], channels: Sequence[str], seed: int
) -> tuple[Statement, ...]:
    """Train experts, and state them as an aspect whose patterns are A1, A2, ... and, for drifts, A12, A21, ..."""
    return statements_of(train(recordings, channels, seed=seed), "A")


def statements_of(experts: Experts, prefix: str | None = None) -> tuple[Statement, ...]:
    """The feature that holds the experts, its aspect, and a primitive pattern for each mode and each drift.

    A pattern is named as in a table of segments or, with a `prefix`, labelled so and named by its code.
    """
    subject = " and ".join(experts.channels[:3]) + (" and more" if len(experts.channels) > 3 else "")
    feature, aspect = f"mode of {subject}", f"dynamics of {subject}"
    rules = []
    for code in all_codes(len(experts.names)):
        words, test = label_of(code, experts.names), Condition(feature, Comparison("=", float(code)))
        name, label = (words, None) if prefix is None else (f"{prefix}{code}", words)
        rules.append(Primitive(name, (test,), aspect, label=label))
    holder = Feature(feature, experts.channels[0], (operation_of(experts),), remarks=tuple(map(Remark, _KEY)))
    return (holder, Aspect(aspect), *rules)
